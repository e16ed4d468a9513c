#pragma once

#include <functional>

#include "engine/Communicator.h"

class vtkInformation;
class vtkMultiProcessController;

namespace mmpde {

/// The processes that answer a pipeline request together.
class Ranks {
 public:
  /// All ranks of the global controller, if the request is for one piece of as many as there are
  /// ranks. Otherwise this process alone, since the others may not be running the filter at all.
  explicit Ranks(vtkInformation* request);

  /// True on the one rank that reports errors and warnings.
  bool speaks() const;

  /// Calls `work`, with null if this process is alone. If it throws on one rank, all ranks throw.
  void run(const std::function<void(Communicator*)>& work) const;

 private:
  vtkMultiProcessController* controller_ = nullptr;
};

}  // namespace mmpde
