#include <cstring>

#include "engine/MovingMesh.h"
#include "engine/Solve.h"
#include "engine/Text.h"
#include "engine/Threads.h"
#include "engine/input/CellWalk.h"
#include "engine/ranks/Gathered.h"
#include "engine/setup/Again.h"
#include "engine/surface/Locator.h"

namespace mmpde {
namespace {

/// The meshes that are kept have about this many cells together, and their number is in this range.
constexpr std::int64_t kKeptCells = 2'000'000, kFewestKept = 4, kMostKeptFrames = 64;

/// The cells as they were given, in one list that is the same for the same cells. How polygons are
/// cut depends on their points too.
std::vector<Index> listOfCells(const std::vector<MeshBlock>& blocks) {
  std::vector<Index> list;
  for (const MeshBlock& block : blocks) {
    list.insert(list.end(), {kNone, static_cast<Index>(block.points.rows)});
    forEachCell(block, "", [&](Index /*cell*/, int type, std::vector<Index>& ids) {
      list.push_back(kNone - 1 - type);
      list.insert(list.end(), ids.begin(), ids.end());
    });
  }
  return list;
}

std::size_t capacityFor(const std::vector<MeshBlock>& blocks) {
  std::int64_t cells = 1;
  for (const MeshBlock& block : blocks) cells += cellCountOf(block);
  return std::clamp(kKeptCells / cells, kFewestKept, kMostKeptFrames);
}

bool wasStopped(const Result& result) {
  return std::any_of(result.report.begin(), result.report.end(), [](const Array& figure) {
    return figure.name == "Status" && std::strcmp(*valuesOf<const char*>(figure), "Aborted") == 0;
  });
}

/// What the frames share for as long as the mesh does not start again.
struct FirstFrame {
  std::vector<Index> cells;
  Cut cut;
  Features features;
};

}  // namespace

struct Series::Frame {
  std::shared_ptr<const FirstFrame> first;
  std::shared_ptr<const Mesh> source;
  std::shared_ptr<const Mesh> reference;  ///< Null unless the surface is a reference.
  std::shared_ptr<const Reached> reached;

  /// Fills this frame. `last` may be null.
  Result adapt(const Frame* last, const Input& input, const Options& options) {
    MergedInput merged = mergeInput({}, input.blocks);
    if (merged.pointCount() == 0) return resultOf(merged, {});
    const auto mergedReference = mergeReference({}, input, options, merged.mesh.dimension);
    std::optional<Welded> welded;
    if (mergedReference) {
      reference = std::make_shared<Mesh>(weld(mergedReference->mesh));
      if (last && last->reference && last->reference->points == reference->points &&
          last->reference->elements == reference->elements &&
          last->reference->cellOfElement == reference->cellOfElement) {
        reference = last->reference;
      }
      welded.emplace(weldReference(*mergedReference, *reference, options));
    }
    const Welded* onReference = welded ? &*welded : nullptr;
    const Run run{options, throttled(input.progress), nullptr, nullptr, true};
    std::vector<Index> cells = listOfCells(input.blocks);
    std::optional<Solution> solution;
    if (last && last->reached && last->first->cells == cells) {
      const Cut own(merged);
      if (last->first->cut.applyTo(merged)) solution = goOn(*last, run, merged, onReference);
      if (!solution) own.applyTo(merged);
    }
    if (!solution) solution = begin(run, merged, std::move(cells), onReference);
    reached = solution->reached;
    return resultOf(merged, std::move(*solution));
  }

 private:
  Solution begin(const Run& run, const MergedInput& merged, std::vector<Index> cells,
                 const Welded* onReference) {
    source = std::make_shared<Mesh>(weld(merged.mesh));
    const Welded input = weldInput(merged, *source, run.options);
    first = std::make_shared<FirstFrame>(FirstFrame{std::move(cells), Cut(merged), input.features});
    Source surface{*source, input.features, onReference};
    return advance(run, surface, input, nullptr);
  }

  /// Not set if the mesh must start again.
  std::optional<Solution> goOn(const Frame& last, const Run& run, const MergedInput& merged,
                               const Welded* onReference) {
    if (findPartedPoint(merged, *last.source)) return std::nullopt;
    first = last.first;
    Features features = first->features;
    auto moved = std::make_shared<Mesh>(*last.source);
    movePoints(merged, *moved, features);
    const bool hasMoved = moved->points != last.source->points;
    source =
        hasMoved || moved->singlePrecision != last.source->singlePrecision ? moved : last.source;
    Welded data = weldAgain(merged, *source, run.options);
    if (!covers(features, data.features)) return std::nullopt;
    data.features = std::move(features);

    Source surface{*source, data.features, onReference};
    Warnings warnings;
    surface.build(run, warnings);
    const bool isSameSurface = !hasMoved && reference == last.reference;
    const Reached start = isSameSurface ? *last.reached : carried(last, *surface.surface);
    Solution solution = advance(run, surface, data, &start);
    solution.warnings.insert(solution.warnings.begin(), warnings.begin(), warnings.end());
    if (!isSameSurface && !solution.keptShape && !solution.wasAborted) return std::nullopt;
    return solution;
  }

  /// The last frame's mesh, on the surface that this frame has.
  static Reached carried(const Frame& last, const Surface& surface) {
    Reached start = *last.reached;
    forEach(start.mesh.vertexCount(), [&](Index vertex) {
      SurfacePoint& at = start.flow.surfacePoints[vertex];
      at = carriedTo(surface, *last.source, at, start.features.kinds[vertex]);
      start.mesh.points[vertex] = at.position;
    });
    start.features.flatness.clear();
    start.mesh.diagonal = surface.source().diagonal;
    start.mesh.singlePrecision = surface.source().singlePrecision;
    return start;
  }
};

std::int64_t Series::next(std::int64_t wanted) const {
  const auto after = frames_.lower_bound(wanted);
  return after == frames_.begin() ? 0 : std::prev(after)->first + 1;
}

Result Series::adapt(std::int64_t frame, const Input& input, const Options& options) {
  if (frame < 0 || next(frame) != frame) {
    refuse("Frame ", frame, " of the series cannot be adapted before frame ", next(frame), ".");
  }
  const std::shared_ptr<const Frame> last = frame > 0 ? frames_.at(frame - 1) : nullptr;
  const auto state = std::make_shared<Frame>();
  Result result;
  try {
    runWith(options, input.communicator, [&](Communicator* ranks) {
      const auto adaptWhole = [&](const Input& whole, bool leads) {
        capacity_ = capacityFor(whole.blocks);
        return leads ? state->adapt(last.get(), whole, options) : Result();
      };
      // A flipped cell can only use the points of its own piece.
      const bool keepsPieces = options.connectivity == Options::Connectivity::Flip;
      result = !ranks ? adaptWhole(input, true)
                      : adaptGathered(*ranks, input, keepsPieces,
                                      [&](const Input& whole, auto& workers) {
                                        return adaptWhole(whole, workers.leads());
                                      });
    });
  } catch (const InputError&) {
    keep(frame, nullptr);
    throw;
  }
  if (!wasStopped(result)) keep(frame, state);
  return result;
}

// The frame that goes is the one that leaves the least to do again, for its distance from this one.
// So those nearby are all kept, and those farther away ever more thinly.
void Series::keep(std::int64_t frame, std::shared_ptr<const Frame> state) {
  frames_[frame] = std::move(state);
  while (frames_.size() > capacity_) {
    std::pair<double, std::int64_t> cheapest{HUGE_VAL, frames_.begin()->first};
    std::int64_t before = -1;
    for (auto at = frames_.begin(); at != frames_.end(); before = at++->first) {
      if (at->first == frame || at->first == frame - 1) continue;
      const std::int64_t after =
          std::next(at) == frames_.end() ? at->first + 1 : std::next(at)->first;
      const double distance = static_cast<double>(std::abs(at->first - frame));
      cheapest = std::min(cheapest, {static_cast<double>(after - before) / distance, at->first});
    }
    frames_.erase(cheapest.second);
  }
}

}  // namespace mmpde
