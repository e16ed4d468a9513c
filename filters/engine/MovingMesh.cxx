#include "engine/MovingMesh.h"

#include "engine/Solve.h"
#include "engine/Text.h"
#include "engine/Threads.h"
#include "engine/geometry/BoxTree.h"
#include "engine/input/CellWalk.h"
#include "engine/setup/Again.h"
#include "engine/setup/Ranges.h"

namespace mmpde {
namespace {

constexpr const char* kMeshVelocity = "MeshVelocity";

/// An array that owns its values, and the letters of its texts.
Array ownCopy(Array array) {
  array.origin = -1;
  const std::size_t count = array.values ? array.rows * std::max(array.components, 0) : 0;
  if (count == 0) {
    array.values = nullptr;
    array.owner = std::make_shared<char>();
  } else if (isText(array)) {
    array = textArray(array, {valuesOf<const char*>(array), valuesOf<const char*>(array) + count});
  } else {
    const std::size_t size =
        array.type == ValueType::Bit ? (count + 7) / 8 : array.rows * rowBytes(array);
    const auto bytes =
        std::make_shared<std::vector<char>>(valuesOf<char>(array), valuesOf<char>(array) + size);
    array.values = bytes->data();
    array.owner = bytes;
  }
  return array;
}

/// A result's arrays are never written to, so it may share those that it owns.
void makeOwn(MeshBlock& block, bool isResult) {
  const auto own = [&](Array& array) {
    if (!isResult || !array.owner || isText(array)) array = ownCopy(std::move(array));
    array.origin = -1;
  };
  own(block.points);
  for (CellList& cells : block.cells) {
    if (cells.origin >= 0) cells.connectivity.owner = cells.offsets.owner = nullptr;
    cells.origin = -1;
    own(cells.connectivity);
    if (cells.offsets.values) own(cells.offsets);
    if (!cells.types) continue;
    // The types have no owner of their own.
    const auto both = std::make_shared<std::array<Array, 2>>(std::array<Array, 2>{
        cells.connectivity, ownCopy({cells.types, ValueType::UInt8, cellCountOf(cells)})});
    cells.types = valuesOf<std::uint8_t>((*both)[1]);
    cells.connectivity.owner = both;
  }
  std::for_each(block.pointData.begin(), block.pointData.end(), own);
  std::for_each(block.cellData.begin(), block.cellData.end(), own);
}

/// Makes a result's block its own, and returns it without the arrays that only describe this step.
MeshBlock keepForNextStep(MeshBlock& block) {
  const MeshBlock given = block;
  makeOwn(block, true);
  MeshBlock kept = block;
  for (const auto arrays : {&MeshBlock::pointData, &MeshBlock::cellData}) {
    (kept.*arrays).clear();
    for (std::size_t i = 0; i < (given.*arrays).size(); ++i) {
      if ((given.*arrays)[i].origin >= 0) (kept.*arrays).push_back((block.*arrays)[i]);
    }
  }
  return kept;
}

void joinArrays(const std::vector<Array>& given, std::int64_t rows, const char* what,
                const std::string& where, std::vector<Array>& arrays) {
  for (Array array : given) {
    if (array.rows != rows) {
      refuse("The array ", inQuotes(array.name), where, " has ", array.rows,
             " values, but the present mesh has ", rows, " ", what, ". Give one for each.");
    }
    const auto namesake = std::find_if(
        arrays.begin(), arrays.end(), [&](const Array& other) { return other.name == array.name; });
    if (namesake == arrays.end()) {
      arrays.push_back(std::move(array));
      continue;
    }
    if (namesake->components == array.components) array.roles |= namesake->roles & ~kIdType;
    *namesake = std::move(array);
  }
}

std::string whereIsBlock(const MeshBlock& block) {
  return block.name.empty() ? "" : " of block " + block.name;
}

std::vector<MeshBlock> withArrays(std::vector<MeshBlock> blocks,
                                  const std::vector<MeshBlock>& given) {
  if (!given.empty() && given.size() != blocks.size()) {
    refuse("The step has ", given.size(), " blocks, but the mesh has ", blocks.size(),
           ". Give one for each, or none.");
  }
  for (std::size_t i = 0; i < given.size(); ++i) {
    MeshBlock& block = blocks[i];
    const std::string where = whereIsBlock(block);
    joinArrays(given[i].pointData, block.points.rows, "points", where, block.pointData);
    joinArrays(given[i].cellData, cellCountOf(block), "cells", where, block.cellData);
  }
  return blocks;
}

/// Not set if no points are given.
std::optional<std::vector<MeshBlock>> withPoints(std::vector<MeshBlock> blocks,
                                                 const std::vector<MeshBlock>& given) {
  bool any = false;
  for (std::size_t i = 0; i < given.size(); ++i) {
    const Array& points = given[i].points;
    if (!points.values) continue;
    if (points.rows != blocks[i].points.rows) {
      refuse("There are ", points.rows, " new points", whereIsBlock(blocks[i]),
             ", but the present mesh has ", blocks[i].points.rows, ". Give one for each.");
    }
    blocks[i].points = points;
    any = true;
  }
  return any ? std::optional(std::move(blocks)) : std::nullopt;
}

NewColumn velocityColumn(const std::vector<Vec3>& before, const std::vector<Vec3>& after,
                         double dt) {
  const auto count = static_cast<Index>(after.size());
  const auto velocity = newArray<double>(kMeshVelocity, 3, count);
  forEach(dt > 0 ? count : 0, [&](Index point) {
    Vec3::Map(velocity.second + std::size_t{3} * point) = (after[point] - before[point]) / dt;
  });
  return {velocity.first};
}

struct KeptReference {
  KeptReference(const Input& input, const Options& options, int dimension)
      : blocks(ownBlocks(*input.reference)),
        merged(*mergeReference({}, {{}, blocks}, options, dimension)),
        mesh(weld(merged.mesh)),
        welded(weldReference(merged, mesh, options)) {}

  static std::vector<MeshBlock> ownBlocks(std::vector<MeshBlock> blocks) {
    for (MeshBlock& block : blocks) makeOwn(block, false);
    return blocks;
  }

  std::vector<MeshBlock> blocks;
  MergedInput merged;
  Mesh mesh;
  Welded welded;
};

/// Whether a motion has changed the triangles' shapes by much. Edges that a shear has stretched cut
/// deeper into a curved surface, so a mesh that keeps them loses volume in each step.
bool distorts(const Mesh& mesh, const std::vector<Vec3>& moved) {
  constexpr double kMeanDegrees = 1;
  const auto changeAt = [&](Index element) {
    const auto& [a, b, c] = mesh.elements[element];
    return std::abs(smallestAngle(moved[a], moved[b], moved[c]) -
                    smallestAngle(mesh.points[a], mesh.points[b], mesh.points[c]));
  };
  return mesh.dimension == 2 &&
         sumOver(mesh.elementCount(), changeAt) > kMeanDegrees * mesh.elementCount();
}

struct KeptSource {
  Mesh mesh;
  Features features;
  Source source{mesh, features};
};

}  // namespace

/// Nothing in it changes once a step has ended, so copies share it.
struct MovingMesh::State {
  Options options;
  std::vector<MeshBlock> blocks;
  std::shared_ptr<const KeptReference> reference{};
  std::shared_ptr<KeptSource> kept{};        ///< Null before the first step.
  std::shared_ptr<const Reached> reached{};  ///< Null while the mesh is the source.
  std::shared_ptr<const Cut> cut{};          ///< For as long as the cells stay.

  static MergedInput merge(const std::vector<MeshBlock>& given, const Cut* cut) {
    MergedInput merged = mergeInput({}, given);
    if (cut && !cut->applyTo(merged))
      refuse("The new points collapse a polygon. Check the source of their coordinates.");
    return merged;
  }

  /// Finds the mesh and its features.
  Welded begin(const MergedInput& merged) {
    kept = std::make_shared<KeptSource>();
    kept->mesh = weld(merged.mesh);
    Welded input = weldInput(merged, kept->mesh, options);
    kept->features = input.features;
    kept->source.reference = reference ? &reference->welded : nullptr;
    const RemeshOptions remeshing = remeshOptionsOf(options, kept->mesh);
    if (remeshing.elementCount) {
      options.sizing = Options::Sizing::ElementCount;
      options.elementCount = static_cast<int>(*remeshing.elementCount);
    }
    return input;
  }

  /// Makes the present mesh, with its points where `merged` has them, the source.
  void moveSurface(const MergedInput& merged) {
    auto moved = std::make_shared<KeptSource>();
    moved->mesh = reached ? reached->mesh : kept->mesh;
    moved->features = reached ? reached->features : kept->features;
    if (const auto point = findPartedPoint(merged, moved->mesh)) {
      const Index first = moved->mesh.pointOfVertex[moved->mesh.vertexOfPoint[*point]];
      refuse("The new place of ", merged.describePoint(*point), " is not that of ",
             merged.describePoint(first), ", with which it is one vertex. Move them together.");
    }
    movePoints(merged, moved->mesh, moved->features);
    kept = std::move(moved);
    reference = nullptr;
    options.surface = Options::Surface::SmoothFit;
  }

  /// The present mesh as that of a source that moveSurface() has made of it.
  void settleOnSurface() {
    const Source& source = kept->source;
    auto settled = std::make_shared<Reached>(*reached);
    settled->isDistorted = options.connectivity == Options::Connectivity::Remesh &&
                           distorts(reached->mesh, source.mesh.points);
    settled->mesh = source.mesh;
    settled->features = source.features;
    settled->sourceVertices = indicesBelow(source.mesh.vertexCount());
    settled->patches = source.patches;
    forEach(source.mesh.vertexCount(),
            [&](Index v) { settled->flow.surfacePoints[v] = source.surface->attach(v); });
    reached = std::move(settled);
  }

  /// With the features that the mesh has. Labels lie between their kept borders or are no labels,
  /// so all are sampled.
  Welded weldPresent(const MergedInput& merged, bool isSource) const {
    Options sampling = options;
    sampling.keepLabels = false;
    Welded data = weldAgain(merged, isSource ? kept->mesh : reached->mesh, sampling);
    data.features = isSource ? kept->features : reached->features;
    return data;
  }

  Result step(const Step& step) {
    const std::vector<MeshBlock> given = withArrays(blocks, step.blocks);
    MergedInput merged = merge(given, cut.get());
    if (merged.pointCount() == 0) return resultOf(merged, {});
    std::optional<Welded> data;
    if (!kept) data.emplace(begin(merged));
    if (options.connectivity == Options::Connectivity::Fixed && !cut)
      cut = std::make_shared<Cut>(merged);

    bool hasMoved = false;
    if (const auto moved = withPoints(given, step.blocks)) {
      const Cut present(merged);
      MergedInput placed = merge(*moved, &present);
      hasMoved = placed.mesh.points != merged.mesh.points;
      if (hasMoved) merged = std::move(placed);
    }
    if (hasMoved) moveSurface(merged);
    if (hasMoved || !data) data.emplace(weldPresent(merged, hasMoved || !reached));

    Options timed = options;
    timed.finalTime = step.dt.value_or(options.finalTime);
    const Run run{timed, throttled(step.progress), nullptr, nullptr, true};
    Warnings warnings;
    if (!kept->source.surface) kept->source.build(run, warnings);
    if (hasMoved && reached) settleOnSurface();
    Solution solution = advance(run, kept->source, *data, reached.get());
    solution.warnings.insert(solution.warnings.begin(), warnings.begin(), warnings.end());
    reached = solution.reached;
    if (options.connectivity != Options::Connectivity::Remesh) {
      solution.moved.pointColumns.push_back(
          velocityColumn(merged.mesh.points, solution.moved.points, timed.finalTime));
    }
    return resultOf(merged, std::move(solution));
  }
};

Options MovingMesh::defaultOptions() {
  Options options;
  options.interpolation = Options::Interpolation::Quadratic;
  return options;
}

MovingMesh::MovingMesh(const Input& input, const Options& options) {
  if (input.communicator) {
    refuse("A MovingMesh lives in one process. Gather the mesh, or use a Series.");
  }
  auto state = std::make_shared<State>(State{options, input.blocks});
  runWith(options, nullptr, [&](Communicator*) {
    // Nothing is copied before it has been checked.
    const MergedInput merged = mergeInput({}, input.blocks);
    if (merged.pointCount() > 0 && mergeReference({}, input, options, merged.mesh.dimension))
      state->reference = std::make_shared<KeptReference>(input, options, merged.mesh.dimension);
    for (MeshBlock& block : state->blocks) makeOwn(block, false);
  });
  state_ = std::move(state);
}

const std::vector<MeshBlock>& MovingMesh::blocks() const { return state_->blocks; }

Result MovingMesh::step(const Step& step) {
  if (step.dt && !(*step.dt > 0 && std::isfinite(*step.dt))) {
    refuse("dt is ", *step.dt, ". Give a finite time above 0, or none for FinalTime.");
  }
  auto next = std::make_shared<State>(*state_);
  Result result;
  runWith(state_->options, nullptr, [&](Communicator*) { result = next->step(step); });
  std::transform(result.blocks.begin(), result.blocks.end(), next->blocks.begin(), keepForNextStep);
  state_ = std::move(next);
  return result;
}

}  // namespace mmpde
