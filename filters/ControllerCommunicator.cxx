#include "ControllerCommunicator.h"

#include <vtkCommunicator.h>
#include <vtkMultiProcessController.h>

#include <algorithm>
#include <stdexcept>

namespace mmpde {
namespace {

/// MPI guarantees tags only up to 32767.
constexpr int kMessageTag = 27'203;

void requireDelivery(int succeeded) {
  if (!succeeded) throw std::runtime_error("a message between ranks was not delivered");
}

}  // namespace

int ControllerCommunicator::rank() const { return controller_.GetLocalProcessId(); }

int ControllerCommunicator::size() const { return controller_.GetNumberOfProcesses(); }

void ControllerCommunicator::reduce(double* values, std::size_t count, Reduction how) {
  if (count == 0) return;
  const std::vector<double> own(values, values + count);
  const int operation = how == Reduction::Sum ? vtkCommunicator::SUM_OP : vtkCommunicator::MAX_OP;
  requireDelivery(
      controller_.AllReduce(own.data(), values, static_cast<vtkIdType>(count), operation));
  ++traffic_.reductions;
}

// The controller's calls block, so pairs of ranks meet in an order that both know: by the XOR of
// their ranks. The pairs with one XOR are disjoint, so they talk at the same time, and none waits
// in a cycle.
void ControllerCommunicator::exchange(const Messages& outgoing, Messages& incoming) {
  const int here = rank();
  std::vector<int> turns;
  for (const auto& [peer, message] : outgoing) turns.push_back(here ^ peer);
  for (const auto& [peer, message] : incoming) turns.push_back(here ^ peer);
  std::sort(turns.begin(), turns.end());
  turns.erase(std::unique(turns.begin(), turns.end()), turns.end());
  for (const int turn : turns) {
    const int peer = here ^ turn;
    if (here < peer) send(outgoing, peer);
    receive(incoming, peer);
    if (here > peer) send(outgoing, peer);
  }
}

void ControllerCommunicator::send(const Messages& outgoing, int peer) {
  const auto found = outgoing.find(peer);
  if (found == outgoing.end() || found->second.empty()) return;
  const auto length = static_cast<vtkIdType>(found->second.size());
  requireDelivery(controller_.Send(found->second.data(), length, peer, kMessageTag));
  ++traffic_.messages;
  traffic_.bytes += length;
}

void ControllerCommunicator::receive(Messages& incoming, int peer) {
  const auto found = incoming.find(peer);
  if (found == incoming.end() || found->second.empty()) return;
  const auto length = static_cast<vtkIdType>(found->second.size());
  requireDelivery(controller_.Receive(found->second.data(), length, peer, kMessageTag));
}

}  // namespace mmpde
