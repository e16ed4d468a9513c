#pragma once

#include <functional>
#include <optional>

#include "ControllerCommunicator.h"

class vtkInformation;

namespace mmpde {

/// The processes that answer a pipeline request together.
class Ranks {
 public:
  /// All ranks of the global controller, if the request is for one piece of as many as there are
  /// ranks. Otherwise this process alone, since the others may not be running the filter at all.
  explicit Ranks(vtkInformation* request);

  /// True on the one rank that reports errors and warnings.
  bool speaks() const;

  /// The request is for one piece of several, and no other process answers it with this one.
  bool isStreamed() const { return pieces_ > 1 && !communicator_; }

  /// Null if this process is alone.
  Communicator* communicator() { return communicator_ ? &*communicator_ : nullptr; }

  /// Calls `work`, which sends no messages. If it throws on one rank, all ranks throw.
  void runTogether(const std::function<void()>& work);

  void logTraffic() const;

 private:
  int pieces_;
  std::optional<ControllerCommunicator> communicator_;
};

}  // namespace mmpde
