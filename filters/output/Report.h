#pragma once

#include <vtkFieldData.h>
#include <vtkSmartPointer.h>
#include <vtkTable.h>

#include "engine/flow/Flow.h"
#include "setup/ArrayMetrics.h"

// What users are told about a run as a whole.
namespace mmpde {

/// The figures before and after, and the status.
vtkSmartPointer<vtkFieldData> summaryOf(const FlowResult& result);

void fillHistory(const std::vector<HistoryRow>& rows, vtkTable* table);

/// Adds at most one warning each: on Theta, on what was held, and on the tolerance.
void addWarnings(const Settings& settings, const Features& features, const FlowResult& result,
                 Warnings& warnings);

}  // namespace mmpde
