#include "parallel/Ranks.h"

#include <vtkInformation.h>
#include <vtkLogger.h>
#include <vtkMultiProcessController.h>
#include <vtkStreamingDemandDrivenPipeline.h>

#include "engine/parallel/Together.h"
#include "parallel/ControllerCommunicator.h"

namespace mmpde {

Ranks::Ranks(vtkInformation* request) {
  vtkMultiProcessController* global = vtkMultiProcessController::GetGlobalController();
  const int pieces = request->Get(vtkStreamingDemandDrivenPipeline::UPDATE_NUMBER_OF_PIECES());
  if (global && pieces > 1 && pieces == global->GetNumberOfProcesses()) controller_ = global;
}

bool Ranks::speaks() const { return !controller_ || controller_->GetLocalProcessId() == 0; }

void Ranks::run(const std::function<void(Communicator*)>& work) const {
  if (!controller_) return work(nullptr);
  ControllerCommunicator communicator(*controller_);
  runTogether(communicator, [&](Communicator& guarded) { work(&guarded); });
  const ControllerCommunicator::Traffic& traffic = communicator.traffic();
  vtkLog(TRACE, "Adapt Surface Mesh sent: reductions " << traffic.reductions << ", messages "
                                                       << traffic.messages << ", bytes "
                                                       << traffic.bytes);
}

}  // namespace mmpde
