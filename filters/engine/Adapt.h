#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "engine/Communicator.h"
#include "engine/Data.h"
#include "engine/InputError.h"
#include "engine/Options.h"

// The engine's public API. It improves a mesh by the moving mesh PDE of Kolasinski and Huang,
// "A surface moving mesh method based on equidistribution and alignment".
//
//   MeshBlock block;
//   block.points = {coordinates, ValueType::Float64, pointCount, 3};
//   block.cells = {{{corners, ValueType::Int32, triangleCount, 3}}};
//   Options options;
//   options.metric = Options::Metric::Curvature;
//   const Result result = adapt({{block}}, options);
namespace mmpde {

struct Input {
  /// Surfaces, or else curves, which are adapted as one mesh.
  std::vector<MeshBlock> blocks;
  /// For Surface::Reference: a finer mesh of the same surface. Not set if there is none.
  std::optional<std::vector<MeshBlock>> reference{};
  /// Told the fraction done, on the calling thread, at most a few hundred times and ten more each
  /// second. Returning false stops the run, and the result is the valid mesh reached so far.
  std::function<bool(double)> progress{};
  /// Null unless the blocks are this process's part of a mesh. All processes must then call
  /// adapt(), and if it throws on one, it throws on all.
  Communicator* communicator = nullptr;
};

/// It may view the input's memory: see Array::owner.
struct Result {
  /// One for each of the input's, with all its arrays, and then those that describe the mesh.
  std::vector<MeshBlock> blocks;
  /// The figures of the whole mesh, each an array of one Float64 or Text. None if it is empty.
  std::vector<Array> report;
  /// Float64 columns with a row for t = 0 and for each step. Only the first process has rows.
  std::vector<Array> history;
  std::vector<std::string> warnings;  ///< For the user. The same on all processes.
  std::vector<std::string> log;       ///< For those who study a run.
};

/// Throws InputError for options out of range and for input that cannot be used, and
/// std::bad_alloc. Several threads may call it at once.
Result adapt(const Input& input, const Options& options);

}  // namespace mmpde
