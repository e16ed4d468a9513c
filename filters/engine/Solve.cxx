#include "engine/Solve.h"

#include <chrono>

#include "engine/Text.h"
#include "engine/Threads.h"
#include "engine/geometry/BoxTree.h"
#include "engine/mesh/Walk.h"
#include "engine/output/Transfer.h"
#include "engine/parallel/Together.h"
#include "engine/setup/Ranges.h"
#include "engine/surface/Locator.h"

namespace mmpde {
namespace {

/// The progress bar's value after each stage.
constexpr double kWelded = 0.03, kFeaturesFound = 0.04, kSurfaceMade = 0.05, kFlowStart = 0.07,
                 kFlowEnd = 0.97;

bool remeshes(const Options& options) {
  return options.connectivity != Options::Connectivity::Fixed && options.finalTime > 0;
}

int threadsFor(const Options& options, Communicator* communicator) {
  if (!communicator) return options.numberOfThreads;
  const int cores = coresForRank(*communicator);
  return options.numberOfThreads > 0 ? std::min(options.numberOfThreads, cores) : cores;
}

Remeshed asRemeshed(const Source& source) {
  Remeshed same;
  same.mesh = source.mesh;
  same.features = source.features;
  same.sourceVertices = indicesBelow(source.mesh.vertexCount());
  same.patches = source.patches;
  return same;
}

/// A metric that was made on the last step's mesh, for points of the source.
class LocatedMetric final : public Metric {
 public:
  LocatedMetric(std::unique_ptr<Metric> metric, const Locator& locator)
      : metric_(std::move(metric)), locator_(locator) {}

  Form form() const override { return metric_->form(); }
  double weight(const SurfacePoint& surfacePoint, const Vec3& direction) const override {
    return metric_->weight(locator_.onMesh(surfacePoint), direction);
  }
  Tensor tensor(const SurfacePoint& surfacePoint) const override {
    return metric_->tensor(locator_.onMesh(surfacePoint));
  }

 private:
  std::unique_ptr<Metric> metric_;
  const Locator& locator_;
};

class Stepper {
 public:
  Stepper(const Run& run, Source& source, const Welded& data, const Reached* start)
      : run_(run), options_(run.options), source_(source), data_(data), start_(start) {
    if (&data.mesh == &source.mesh) return;
    locator_.emplace(source.mesh, source.patches, start->mesh, start->features,
                     start->flow.surfacePoints, start->patches);
  }

  Solution step() {
    Remeshed result = prepare() ? move() : stay();
    if (result.flow.status == Status::OutgrewHalo) {
      solution_.unfinished = std::move(static_cast<Checkpoint&>(result.flow));
    } else if (!run_.onlyHelps()) {
      finish(std::move(result));
    }
    return std::move(solution_);
  }

 private:
  /// Builds the surface and the metric. Returns false if the run was aborted meanwhile.
  bool prepare() {
    run_.progress(kFeaturesFound);
    const auto build = [&] {
      if (!source_.surface) source_.build(run_, solution_.warnings);
      if (source_.metric) return;
      arrayMetric_ = metricFromArray(data_, source_.reference, options_, solution_.warnings);
      if (locator_)
        arrayMetric_ = std::make_unique<LocatedMetric>(std::move(arrayMetric_), *locator_);
    };
    const auto mayGoOn = [&] {
      // Ranks can only stop together, and resampling from a reference needs the places on it.
      const bool mustFinish = !source_.mesh.partition.isSerial() || run_.onlyHelps() ||
                              (source_.reference && !source_.surface);
      return run_.progress(source_.surface ? kSurfaceMade : kFeaturesFound) || mustFinish;
    };
    return runInterruptibly(mayGoOn, build);
  }

  FlowMesh flowMeshOf(const Reached* start) const {
    if (!start) return {source_.mesh, source_.features};
    return {start->mesh, start->features, &start->flow.surfacePoints};
  }

  /// Only measures the data's mesh.
  Remeshed stay() {
    if (!source_.surface) source_.surface = makeInputSurface(source_.mesh, source_.features);
    FlowOptions measuring = flowOptionsOf(options_);
    measuring.finalTime = 0;
    Remeshed unmoved;
    unmoved.flow = flow(flowMeshOf(locator_ ? start_ : nullptr), *source_.surface, UniformMetric(),
                        Guards(), measuring);
    unmoved.flow.status = Status::Aborted;
    return unmoved;
  }

  /// Its mesh is empty unless the connectivity may have changed.
  Remeshed move() const {
    run_.progress(kFlowStart);
    const Metric& metric = source_.metric ? *source_.metric : *arrayMetric_;
    FlowOptions flowing = flowOptionsOf(options_);
    flowing.resume = run_.resume;
    flowing.progress = [&](double done) {
      return run_.progress(kFlowStart + done * (kFlowEnd - kFlowStart));
    };
    if (remeshes(options_)) {
      RemeshOptions remeshing = remeshOptionsOf(options_, source_.mesh);
      remeshing.workers = run_.workers;
      remeshing.piece = &data_.merged.mesh;
      remeshing.start = start_;
      return remesh(*source_.surface, metric, source_.guarding, flowing, remeshing);
    }
    const Guards guards = makeGuards(*source_.surface, source_.guarding);
    Remeshed moved;
    moved.flow = flow(flowMeshOf(start_), *source_.surface, metric, guards, flowing);
    return moved;
  }

  /// What a result says of the source, said of the last step's mesh.
  struct Places {
    std::vector<SurfacePoint> surfacePoints;
    std::vector<Index> vertices, patches;

    void swap(Remeshed& result) {
      surfacePoints.swap(result.flow.surfacePoints);
      vertices.swap(result.sourceVertices);
      patches.swap(result.patches);
    }
  };

  Places placesOnStart(const Remeshed& result) const {
    const bool isRemeshed = !result.mesh.elements.empty();
    const Features& features = isRemeshed ? result.features : start_->features;
    Places places{result.flow.surfacePoints, result.startVertices, {}};
    forEach(static_cast<Index>(places.surfacePoints.size()), [&](Index vertex) {
      SurfacePoint& at = places.surfacePoints[vertex];
      const Index was = isRemeshed ? places.vertices[vertex] : vertex;
      if (was != kNone && start_->mesh.points[was] == at.position) {
        at.foot = at.position;
        at.halfEdge = meshPointOf(start_->mesh, start_->features, was).halfEdge;
      } else {
        const bool isFree = features.kinds[vertex] == VertexKind::Free;
        at = isFree ? locator_->onMesh(at) : locator_->onFeature(at);
      }
    });
    if (isRemeshed) places.patches = patchesOnStart(result, places.surfacePoints);
    return places;
  }

  std::vector<Index> patchesOnStart(const Remeshed& result,
                                    const std::vector<SurfacePoint>& onStart) const {
    const Mesh& before = start_->mesh;
    const std::vector<Index>& own = locator_->ownPatches();
    std::vector<Index> patches(result.mesh.elements.size());
    forEach(result.mesh.elementCount(), [&](Index element) {
      patches[element] = own[onStart[result.mesh.elements[element][0]].halfEdge / 3];
      // A vertex on a line is beside several patches.
      for (const Index vertex : result.mesh.elements[element]) {
        const Index halfEdge = onStart[vertex].halfEdge;
        for (const Index end : {halfEdge, nextCorner(halfEdge)}) {
          for (const Index corner : before.fan(before.vertexAt(end))) {
            if (start_->patches[corner / 3] != result.patches[element]) continue;
            patches[element] = own[corner / 3];
            return;
          }
        }
      }
    });
    return patches;
  }

  void finish(Remeshed result) {
    std::optional<Places> places;
    if (locator_) places.emplace(placesOnStart(result)).swap(result);
    const Adapted adapted(data_, result.mesh.elements.empty() ? nullptr : &result, result.flow);
    const bool hasNewPoints =
        adapted.remeshed && options_.connectivity == Options::Connectivity::Remesh;
    const Layout layout = hasNewPoints ? remeshedLayout(adapted) : keptLayout(adapted);
    const Findings findings = findingsOf(adapted, layout, locator_ ? &start_->figures : nullptr);
    solution_.moved = movedMesh(adapted, layout);
    resample(adapted, layout, source_.reference, options_, solution_.moved);
    conserve(adapted, layout, solution_.moved);
    solution_.summary = summaryOf(options_, adapted, findings);
    solution_.history = result.flow.history;
    addWarnings(options_, adapted, findings, solution_.warnings);
    if (!run_.goesOn) return;
    solution_.wasAborted = result.flow.status == Status::Aborted;
    solution_.keptShape = result.flow.shapeError <= options_.shapeTolerance + 1e-12 &&
                          findings.after.crossings <= findings.before.crossings;
    if (places) places->swap(result);
    solution_.reached = reached(std::move(result), layout, findings.after);
  }

  std::shared_ptr<const Reached> reached(Remeshed result, const Layout& layout,
                                         const Figures& figures) const {
    std::vector<SurfacePoint> surfacePoints = std::move(result.flow.surfacePoints);
    const bool isRemeshed = !result.mesh.elements.empty();
    if (!isRemeshed) result = start_ ? static_cast<const Remeshed&>(*start_) : asRemeshed(source_);
    Mesh& mesh = result.mesh;
    forEach(mesh.vertexCount(), [&](Index v) { mesh.points[v] = surfacePoints[v].position; });
    // Vertices are only put on the surface by a flow that starts from the source.
    const bool hasFlowed = options_.finalTime > 0 && !solution_.wasAborted;
    if (!start_ && !isRemeshed && !hasFlowed && mesh.points == source_.mesh.points) return nullptr;
    result.flow = {};
    result.flow.surfacePoints = std::move(surfacePoints);
    if (isRemeshed) nameRows(layout, mesh);
    return std::make_shared<Reached>(Reached{std::move(result), figures});
  }

  /// Ties the mesh to the output's points and cells, as weld() does to the input's.
  void nameRows(const Layout& layout, Mesh& mesh) const {
    if (layout.keepsRows()) {
      mesh.vertexOfPoint = data_.mesh.vertexOfPoint;
      mesh.pointOfVertex = data_.mesh.pointOfVertex;
      mesh.elementOfCell = data_.mesh.elementOfCell;
      mesh.cellOfElement = data_.mesh.cellOfElement;
      return;
    }
    mesh.vertexOfPoint.assign(layout.corners.size(), kNone);
    mesh.pointOfVertex.resize(mesh.points.size());
    for (auto point = static_cast<Index>(layout.corners.size()); point-- > 0;) {
      if (layout.corners[point] == kNone) continue;
      mesh.vertexOfPoint[point] = mesh.vertexAt(layout.corners[point]);
      mesh.pointOfVertex[mesh.vertexOfPoint[point]] = point;
    }
    mesh.elementOfCell = layout.elements;
    mesh.cellOfElement.resize(mesh.elements.size());
    forEach(mesh.elementCount(),
            [&](Index cell) { mesh.cellOfElement[layout.elements[cell]] = cell; });
  }

  const Run& run_;
  const Options& options_;
  Source& source_;
  const Welded& data_;
  const Reached* start_;
  std::optional<Locator> locator_;  ///< Set if the data are on the mesh of `start_`.
  std::unique_ptr<Metric> arrayMetric_;
  Solution solution_;
};

}  // namespace

void Source::build(const Run& run, Warnings& warnings) {
  surface = chosenSurface(mesh, features, reference, run.options);
  run.progress(kSurfaceMade);
  metric = chosenMetric(mesh, features, reference, run.options, warnings);
  Options guarded = run.options;
  if (run.goesOn) guarded.finalTime = 1;  // A later step may move, though this one only measures.
  guarding = guardOptionsOf(guarded, *surface);
  if (run.goesOn) patches = findPatches(mesh, features);
}

Solution advance(const Run& run, Source& source, const Welded& data, const Reached* start) {
  checkConservedArrays(data.merged, run.options);
  return Stepper(run, source, data, start).step();
}

Solution solve(const Run& run, const MergedInput& merged, const Mesh& mesh,
               const MergedInput* mergedReference, const Mesh* referenceMesh) {
  run.progress(kWelded);
  const Welded input = weldInput(merged, mesh, run.options);
  std::optional<Welded> reference;
  if (mergedReference)
    reference.emplace(weldReference(*mergedReference, *referenceMesh, run.options));
  Source source{mesh, input.features, reference ? &*reference : nullptr};
  return advance(run, source, input, nullptr);
}

// Progress events are slow in a GUI, but they are also the only moments at which it can abort.
std::function<bool(double)> throttled(const std::function<bool(double)>& progress) {
  using Timer = std::chrono::steady_clock;
  struct Shown {
    double fraction = 0;
    Timer::time_point when = Timer::now();
    bool mayGoOn = true;
  };
  return [&progress, shown = std::make_shared<Shown>()](double fraction) {
    const bool isDue = fraction >= shown->fraction + 0.005 ||
                       Timer::now() - shown->when > std::chrono::milliseconds(100);
    if (progress && isDue && shown->mayGoOn) {
      shown->fraction = std::max(shown->fraction, fraction);
      shown->mayGoOn = progress(shown->fraction);
      shown->when = Timer::now();
    }
    return shown->mayGoOn;
  };
}

MergedInput mergeInput(const Partition& ranks, const std::vector<MeshBlock>& blocks) {
  const auto dimension = static_cast<int>(ranks.max(dimensionOfInput(blocks)));
  MergedInput merged = mergeBlocks(blocks, std::max(dimension, 1));
  if (dimension == 0 && ranks.any(merged.pointCount() > 0)) {
    refuse("The input has points, but no surface or line cells. Connect the points first, ",
           "with Delaunay 2D for example.");
  }
  return merged;
}

std::optional<MergedInput> mergeReference(const Partition& ranks, const Input& input,
                                          const Options& options, int inputDimension) {
  if (options.surface != Options::Surface::Reference) return std::nullopt;
  if (!input.reference) {
    refuse("Surface is Reference, but ReferenceSurface is not set. Choose a finer mesh of the ",
           "same surface for it.");
  }
  const std::string owner = " of ReferenceSurface";
  if (ranks.max(dimensionOfInput(*input.reference, owner)) != inputDimension) {
    refuse("ReferenceSurface must be a ", inputDimension == 2 ? "surface" : "curve",
           ", as the input is, and not empty. Choose a finer mesh of the same shape.");
  }
  return mergeBlocks(*input.reference, inputDimension, owner);
}

void runWith(const Options& options, Communicator* communicator,
             const std::function<void(Communicator*)>& work) {
  const auto run = [&](Communicator* ranks) {
    checkRanges(options);
    withThreads(threadsFor(options, ranks), [&] { work(ranks); });
  };
  if (!communicator) return run(nullptr);
  runTogether(*communicator, [&](Communicator& guarded) { run(&guarded); });
}

Result resultOf(const MergedInput& merged, Solution solution) {
  return {scatter(merged, solution.moved), std::move(solution.summary),
          historyColumns(solution.history), std::move(solution.warnings), std::move(solution.log)};
}

}  // namespace mmpde
