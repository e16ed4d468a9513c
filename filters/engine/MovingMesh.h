#pragma once

#include <cstdint>
#include <map>
#include <memory>

#include "engine/Adapt.h"

// The public API for a mesh that moves through time: in a solver's loop, or through a series.
//
//   MovingMesh mesh({{block}}, options);
//   MovingMesh::Step step;
//   step.dt = 0.01;
//   step.blocks.emplace_back().pointData = {{u, ValueType::Float64, pointCount, 1, "u"}};
//   const Result result = mesh.step(step);
namespace mmpde {

/// A mesh that goes on from step to step. Its first surface stays the surface, so ShapeTolerance
/// bounds all steps together, and its creases, labels and pins are found once, in the first step.
///
/// It keeps copies of all that it is given, and so do its results. Copying it is cheap, and the
/// copy goes on by itself. Different objects may be used from different threads at once.
class MovingMesh {
 public:
  struct Step {
    std::optional<double> dt;  ///< Positive. Without it, FinalTime.
    /// None, or one for each block of the present mesh, of which only these members are read:
    /// - `pointData` and `cellData` join the mesh's arrays, or replace their namesakes.
    /// - `points`, if it has values, gives the present points new places. The surface is from then
    ///   on the smooth fit through them, with the creases and borders that the mesh has.
    std::vector<MeshBlock> blocks{};
    /// As Input::progress. A step that is stopped counts, with the valid mesh reached so far.
    std::function<bool(double)> progress{};
  };

  /// Options(), but with quadratic interpolation, since linear errors add up over the steps.
  static Options defaultOptions();

  /// Moves nothing, and needs no arrays yet. Throws InputError as adapt() does, and for a
  /// communicator. `input.progress` is not used.
  explicit MovingMesh(const Input& input, const Options& options = defaultOptions());

  /// The present mesh with its arrays: the input, and after a step that step's output.
  const std::vector<MeshBlock>& blocks() const;

  /// Returns what adapt() would, with the arrays on the new mesh. Unless Connectivity is Remesh,
  /// the point array MeshVelocity is this step's move along the surface over its time. If it
  /// throws, the mesh is as it was.
  Result step(const Step& step);

 private:
  struct State;
  std::shared_ptr<const State> state_;
};

/// TimeSteps = Continuous: the frames of a series, each adapted from the mesh of the one before.
/// A frame's result does not depend on the order in which frames are asked for. A bounded number of
/// meshes is kept, so that going back seldom starts from the first frame.
///
/// The mesh starts again at a frame that has other cells, borders or pins, whose points have moved
/// so that the last mesh no longer fits them, or that comes after one that was refused.
class Series {
 public:
  /// The frame to adapt next on the way to `wanted`: itself, if the one before it is at hand.
  std::int64_t next(std::int64_t wanted) const;

  /// As mmpde::adapt(), for a frame that next() has named. All calls must have the same options,
  /// and the same input for the same frame. A frame that is stopped has to be adapted again. With a
  /// communicator, the first process does the work.
  Result adapt(std::int64_t frame, const Input& input, const Options& options);

 private:
  struct Frame;
  void keep(std::int64_t frame, std::shared_ptr<const Frame> state);

  /// What each frame has left to go on from, or null to start again.
  std::map<std::int64_t, std::shared_ptr<const Frame>> frames_;
  std::size_t capacity_ = 4;
};

}  // namespace mmpde
