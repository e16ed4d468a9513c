#include "Playback.h"

#include <vtkDataObject.h>
#include <vtkInformation.h>
#include <vtkInformationExecutivePortKey.h>
#include <vtkStreamingDemandDrivenPipeline.h>

#include <algorithm>

namespace mmpde {
namespace {

using Executive = vtkStreamingDemandDrivenPipeline;

/// Of the time between two steps: a time this much before one is that step, as rounding leaves it.
constexpr double kEarly = 1e-6;

/// The last step that is not after the time that is asked for, or else that the input is at.
std::int64_t wantedStep(const std::vector<double>& times, vtkInformation* request,
                        vtkInformation* input) {
  vtkInformation* data = vtkDataObject::GetData(input)->GetInformation();
  double time = times.front();
  if (data->Has(vtkDataObject::DATA_TIME_STEP())) time = data->Get(vtkDataObject::DATA_TIME_STEP());
  if (request->Has(Executive::UPDATE_TIME_STEP()))
    time = request->Get(Executive::UPDATE_TIME_STEP());
  std::size_t step = 0;
  while (step + 1 < times.size() &&
         time >= times[step + 1] - kEarly * (times[step + 1] - times[step])) {
    ++step;
  }
  return static_cast<std::int64_t>(step);
}

void updateAt(vtkInformation* input, double time) {
  input->Set(Executive::UPDATE_TIME_STEP(), time);
  vtkInformationExecutivePortKey* producer = vtkExecutive::PRODUCER();
  producer->GetExecutive(input)->Update(producer->GetPort(input));
}

}  // namespace

bool Playback::hasSteps(vtkInformation* request) {
  return request->Length(Executive::TIME_STEPS()) > 1;
}

Result Playback::play(vtkInformation* request, const std::vector<vtkInformation*>& inputs,
                      const Reader& read) {
  const std::array<int, 3> piece{request->Get(Executive::UPDATE_PIECE_NUMBER()),
                                 request->Get(Executive::UPDATE_NUMBER_OF_PIECES()),
                                 request->Get(Executive::UPDATE_NUMBER_OF_GHOST_LEVELS())};
  // Ghost levels only come and go with the filters downstream, and one piece has none.
  if (piece != piece_ && (piece[1] > 1 || piece_[1] > 1)) series_ = {};
  piece_ = piece;
  const double* steps = request->Get(Executive::TIME_STEPS());
  const std::vector<double> times(steps, steps + request->Length(Executive::TIME_STEPS()));
  const std::int64_t wanted = wantedStep(times, request, inputs.front());
  const std::int64_t first = series_.next(wanted);
  for (std::int64_t step = first;; ++step) {
    for (vtkInformation* input : inputs) updateAt(input, times[step]);
    auto [input, options] = read();
    input.progress = [&, whole = std::move(input.progress)](double fraction) {
      return whole((static_cast<double>(step - first) + fraction) /
                   static_cast<double>(wanted + 1 - first));
    };
    try {
      Result result = series_.adapt(step, input, options);
      if (step == wanted || series_.next(wanted) == step) return result;
    } catch (const InputError&) {
      if (step == wanted) throw;
    }
  }
}

}  // namespace mmpde
