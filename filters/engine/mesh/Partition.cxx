#include "engine/mesh/Partition.h"

#include <algorithm>
#include <utility>

namespace mmpde {
namespace {

Partition::Links flagged(const Partition::Links& links, const Communicator::Messages& flags) {
  Partition::Links kept;
  for (const auto& [rank, vertices] : links) {
    const Communicator::Bytes& keep = flags.at(rank);
    for (std::size_t i = 0; i < vertices.size(); ++i) {
      if (keep[i] != 0) kept[rank].push_back(vertices[i]);
    }
  }
  return kept;
}

/// The distinct groups of some vertices, in rising order.
std::vector<Index> groupsOf(const std::vector<Index>& vertices, const std::vector<Index>& groups) {
  std::vector<Index> found;
  for (const Index vertex : vertices) {
    if (groups[vertex] != kNone) found.push_back(groups[vertex]);
  }
  std::sort(found.begin(), found.end());
  found.erase(std::unique(found.begin(), found.end()), found.end());
  return found;
}

}  // namespace

Partition::Partition(Communicator* communicator, Links lent, Links borrowed)
    : communicator_(communicator), lent_(std::move(lent)), borrowed_(std::move(borrowed)) {}

double Partition::sum(double value) const {
  sum(&value, 1);
  return value;
}

double Partition::max(double value) const {
  max(&value, 1);
  return value;
}

void Partition::sum(double* values, std::size_t count) const {
  if (!isSerial()) communicator_->reduce(values, count, Communicator::Reduction::Sum);
}

void Partition::max(double* values, std::size_t count) const {
  if (!isSerial()) communicator_->reduce(values, count, Communicator::Reduction::Max);
}

void Partition::unite(Flags& flags) const {
  transfer(flags, borrowed_, lent_,
           [](std::uint8_t& owners, std::uint8_t copy) { owners |= copy; });
  share(flags);
}

std::vector<Index> Partition::takeLeast(std::vector<float>& values) const {
  std::vector<Index> lowered;
  const auto lower = [&](float& own, float other) {
    if (!(other < own)) return;
    own = other;
    lowered.push_back(static_cast<Index>(&own - values.data()));
  };
  transfer(values, borrowed_, lent_, lower);
  transfer(values, lent_, borrowed_, lower);
  return lowered;
}

Partition Partition::restrictedTo(const Flags& wanted) const {
  if (isSerial()) return {};
  Communicator::Messages wantedHere, wantedThere;
  for (const auto& [rank, vertices] : borrowed_) {
    Communicator::Bytes& bytes = wantedHere[rank];
    for (const Index vertex : vertices) bytes.push_back(wanted[vertex] != 0 ? 1 : 0);
  }
  for (const auto& [rank, vertices] : lent_) wantedThere[rank].resize(vertices.size());
  communicator_->exchange(wantedHere, wantedThere);
  return {communicator_, flagged(lent_, wantedThere), flagged(borrowed_, wantedHere)};
}

Partition Partition::grouped(std::vector<Index>& groups, Index& count) const {
  if (isSerial()) return {};
  share(groups);
  Links lent, borrowed;
  for (const auto& [rank, vertices] : lent_) {
    if (auto shared = groupsOf(vertices, groups); !shared.empty()) lent[rank] = std::move(shared);
  }
  for (const auto& [rank, vertices] : borrowed_) {
    const std::vector<Index> theirs = groupsOf(vertices, groups);
    for (const Index vertex : vertices) {
      if (groups[vertex] == kNone) continue;
      const auto place = std::lower_bound(theirs.begin(), theirs.end(), groups[vertex]);
      groups[vertex] = count + static_cast<Index>(place - theirs.begin());
    }
    for (std::size_t i = 0; i < theirs.size(); ++i) borrowed[rank].push_back(count++);
  }
  return {communicator_, std::move(lent), std::move(borrowed)};
}

}  // namespace mmpde
