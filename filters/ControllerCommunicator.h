#pragma once

#include <cstdint>

#include "engine/Communicator.h"

class vtkMultiProcessController;

namespace mmpde {

/// The engine's communicator on ParaView's own controller. It needs nothing of MPI itself.
class ControllerCommunicator final : public Communicator {
 public:
  /// What this rank has sent.
  struct Traffic {
    std::int64_t reductions = 0;
    std::int64_t messages = 0;
    std::int64_t bytes = 0;  ///< Of the messages.
  };

  explicit ControllerCommunicator(vtkMultiProcessController& controller)
      : controller_(controller) {}

  int rank() const override;
  int size() const override;
  void reduce(double* values, std::size_t count, Reduction how) override;
  void exchange(const Messages& outgoing, Messages& incoming) override;

  const Traffic& traffic() const { return traffic_; }

 private:
  void send(const Messages& outgoing, int peer);
  void receive(Messages& incoming, int peer);

  vtkMultiProcessController& controller_;
  Traffic traffic_;
};

}  // namespace mmpde
