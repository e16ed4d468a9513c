#include "Ranks.h"

#include <vtkInformation.h>
#include <vtkLogger.h>
#include <vtkMultiProcessController.h>
#include <vtkStreamingDemandDrivenPipeline.h>

#include "engine/parallel/Together.h"

namespace mmpde {

Ranks::Ranks(vtkInformation* request) {
  vtkMultiProcessController* global = vtkMultiProcessController::GetGlobalController();
  const int pieces = request->Get(vtkStreamingDemandDrivenPipeline::UPDATE_NUMBER_OF_PIECES());
  if (global && pieces > 1 && pieces == global->GetNumberOfProcesses())
    communicator_.emplace(*global);
}

bool Ranks::speaks() const { return !communicator_ || communicator_->rank() == 0; }

void Ranks::runTogether(const std::function<void()>& work) {
  if (!communicator_) return work();
  mmpde::runTogether(*communicator_, [&](Communicator& /*guarded*/) { work(); });
}

void Ranks::logTraffic() const {
  if (!communicator_) return;
  const ControllerCommunicator::Traffic& traffic = communicator_->traffic();
  vtkLog(TRACE, "Adapt Surface Mesh sent: reductions " << traffic.reductions << ", messages "
                                                       << traffic.messages << ", bytes "
                                                       << traffic.bytes);
}

}  // namespace mmpde
