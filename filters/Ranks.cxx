#include "Ranks.h"

#include <vtkInformation.h>
#include <vtkLogger.h>
#include <vtkMultiProcessController.h>
#include <vtkStreamingDemandDrivenPipeline.h>

#include "engine/parallel/Together.h"

namespace mmpde {

Ranks::Ranks(vtkInformation* request)
    : pieces_(request->Get(vtkStreamingDemandDrivenPipeline::UPDATE_NUMBER_OF_PIECES())) {
  vtkMultiProcessController* global = vtkMultiProcessController::GetGlobalController();
  if (global && pieces_ > 1 && pieces_ == global->GetNumberOfProcesses())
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
