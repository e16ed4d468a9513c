#pragma once

#include "engine/output/Figures.h"
#include "engine/setup/ArrayMetrics.h"

// What users are told about a run as a whole.
namespace mmpde {

struct Findings {
  Figures before;
  Figures after;
  std::int64_t collapsed = 0;
};

/// Collective.
Findings findingsOf(const Adapted& adapted, const Layout& layout);

/// The figures before and after, and the status.
std::vector<Array> summaryOf(const Options& options, const Adapted& adapted,
                             const Findings& findings);

std::vector<Array> historyColumns(const std::vector<HistoryRow>& rows);

/// Adds at most one warning of each kind.
void addWarnings(const Options& options, const Adapted& adapted, const Findings& findings,
                 Warnings& warnings);

}  // namespace mmpde
