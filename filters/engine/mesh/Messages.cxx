#include "engine/mesh/Messages.h"

#include <algorithm>
#include <numeric>

namespace mmpde {

std::vector<double> gatherAll(Communicator& communicator, const std::vector<double>& values) {
  std::vector<double> starts(communicator.size() + 1);
  starts[communicator.rank() + 1] = static_cast<double>(values.size());
  communicator.reduce(starts.data(), starts.size(), Communicator::Reduction::Sum);
  std::partial_sum(starts.begin(), starts.end(), starts.begin());

  std::vector<double> all(static_cast<std::size_t>(starts.back()));
  const auto start = static_cast<std::ptrdiff_t>(starts[communicator.rank()]);
  std::copy(values.begin(), values.end(), all.begin() + start);
  communicator.reduce(all.data(), all.size(), Communicator::Reduction::Sum);
  return all;
}

Communicator::Messages deliver(Communicator& communicator, Communicator::Messages outgoing) {
  const int here = communicator.rank();
  auto toSelf = outgoing.extract(here);
  std::vector<double> labels;  // Sender, receiver and size.
  for (const auto& [rank, message] : outgoing) {
    labels.insert(labels.end(), {1.0 * here, 1.0 * rank, static_cast<double>(message.size())});
  }
  labels = gatherAll(communicator, labels);

  Communicator::Messages incoming;
  for (std::size_t i = 0; i < labels.size(); i += 3) {
    if (labels[i + 1] != here) continue;
    incoming[static_cast<int>(labels[i])].resize(static_cast<std::size_t>(labels[i + 2]));
  }
  communicator.exchange(outgoing, incoming);
  incoming.insert(std::move(toSelf));
  return incoming;
}

int firstRankWith(Communicator& communicator, bool condition) {
  double negated = -(condition ? communicator.rank() : communicator.size());
  communicator.reduce(&negated, 1, Communicator::Reduction::Max);
  return static_cast<int>(-negated);
}

Communicator::Bytes broadcast(Communicator& communicator, int root,
                              const Communicator::Bytes& message) {
  Communicator::Messages outgoing;
  if (communicator.rank() == root) {
    for (int rank = 0; rank < communicator.size(); ++rank) outgoing[rank] = message;
  }
  return deliver(communicator, std::move(outgoing)).at(root);
}

}  // namespace mmpde
