#pragma once

#include <array>
#include <functional>
#include <vector>

#include "engine/MovingMesh.h"

class vtkInformation;

namespace mmpde {

/// TimeSteps = Continuous in a pipeline: takes the inputs through the time steps that lie between
/// the last mesh at hand and the time that is asked for.
class Playback {
 public:
  /// Reads the inputs as they are now.
  using Reader = std::function<std::pair<Input, Options>()>;

  /// Whether there are steps to play. `request` is the information of the output that is updated.
  static bool hasSteps(vtkInformation* request);

  /// Leaves `inputs` at the step whose result it returns, which is an earlier one if the run is
  /// stopped. A step on the way that is refused only makes the mesh start again.
  Result play(vtkInformation* request, const std::vector<vtkInformation*>& inputs,
              const Reader& read);

 private:
  Series series_;
  std::array<int, 3> piece_{};  ///< Its number, their count, and the levels of ghost cells.
};

}  // namespace mmpde
