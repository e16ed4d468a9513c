#pragma once

#include "engine/flow/Flow.h"
#include "engine/setup/ArrayMetrics.h"

// What users are told about a run as a whole.
namespace mmpde {

/// The figures before and after, and the status.
std::vector<Array> summaryOf(const FlowResult& result);

std::vector<Array> historyColumns(const std::vector<HistoryRow>& rows);

/// Adds at most one warning each: on Theta, on what was held, and on the tolerance.
void addWarnings(const Options& options, const Features& features, const FlowResult& result,
                 Warnings& warnings);

}  // namespace mmpde
