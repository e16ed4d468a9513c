#include "engine/remesh/Passes.h"

#include "engine/Threads.h"
#include "engine/geometry/BoxTree.h"
#include "engine/mesh/Adjacency.h"
#include "engine/mesh/Walk.h"
#include "engine/remesh/Sweeps.h"

namespace mmpde {
namespace {

/// Twice as many steps raise the mean smallest angle by about half a degree at most.
constexpr int kStepsInPass = 2;
/// A pass repeats its sweeps until they edit less than this part of the elements.
constexpr double kFewEdits = 0.04;
/// Each round halves or doubles edges, so this many span any sizes that doubles can tell apart.
constexpr int kMostRounds = 40;
/// Edits towards a count keep apart from each other, so they take several rounds.
constexpr int kTrimmingRounds = 3;

/// The factors on the metric that stand for the caps. Empty if all are 1.
std::vector<double> refinementOf(const Stage& stage, const Pass& pass) {
  std::vector<double> factors(stage.caps.size());
  forEach(stage.mesh.vertexCount(), [&](Index vertex) {
    factors[vertex] = std::pow(std::max(1.0, pass.length / (pass.slack * stage.caps[vertex])), 2);
  });
  if (std::all_of(factors.begin(), factors.end(), [](double f) { return f == 1; })) return {};
  return factors;
}

FlowMesh flowMeshOf(const Stage& stage, const std::vector<double>& refinement) {
  return {stage.mesh, stage.features, &stage.surfacePoints,
          refinement.empty() ? nullptr : &refinement};
}

}  // namespace

Passes::Passes(const Surface& surface, const Metric& metric, const GuardOptions& guardOptions,
               const FlowOptions& flowOptions, const RemeshOptions& options,
               std::function<bool()> mayGoOn)
    : surface_(surface),
      metric_(metric),
      flowOptions_(flowOptions),
      options_(options),
      mayGoOn_(std::move(mayGoOn)),
      guards_(makeGuards(surface, guardOptions)),
      sourcePatches_(findPatches(surface.source(), surface.sourceFeatures())) {}

FlowResult Passes::runFlow(Stage& stage, const FlowMesh& moving, int steps, bool isLast) {
  FlowOptions options = flowOptions_;
  options.mostSteps = steps;
  options.startsWithLongSteps = true;
  options.measuresShapeError = isLast;
  options.keepsVolume = isLast && flowOptions_.keepsVolume;
  // Without steps a flow only sets the guards up or measures, which must not be cut short.
  options.progress = nullptr;
  if (steps > 0) options.progress = [&](double) { return mayGoOn_(); };
  FlowResult result = flow(moving, surface_, metric_, guards_, options);
  stage.surfacePoints = isLast ? result.surfacePoints : std::move(result.surfacePoints);
  forEach(stage.mesh.vertexCount(),
          [&](Index vertex) { stage.mesh.points[vertex] = stage.surfacePoints[vertex].position; });
  return result;
}

FlowResult Passes::attach(Stage& stage) {
  stage.mesh = surface_.source();
  stage.mesh.singlePrecision = false;
  stage.features = surface_.sourceFeatures();
  stage.sourceVertices = indicesBelow(stage.mesh.vertexCount());
  stage.patches = sourcePatches_;
  stage.caps.assign(stage.mesh.vertexCount(), std::numeric_limits<double>::infinity());
  return runFlow(stage, {stage.mesh, stage.features}, 0, false);
}

void Passes::edit(Stage& stage, const std::function<void(Editor&)>& work) {
  Editor editor(std::move(stage), surface_, sourcePatches_, metric_, guards_, options_, mayGoOn_);
  work(editor);
  stage = editor.finish();
}

void Passes::sweep(Editor& editor, bool resizes, double count) const {
  Sweeps sweeps(editor, {flowOptions_.theta, flowOptions_.p, editor.mesh().dimension()});
  for (int round = 0; resizes && round < kMostRounds; ++round) {
    if (sweeps.collapseNeedles() == 0) break;
  }
  for (int round = 0; round < kMostRounds && mayGoOn_(); ++round) {
    const Index before = editor.elementsInScope();
    Index edits = resizes ? sweeps.collapseShortEdges() : 0;
    edits += resizes ? sweeps.splitLongEdges() : 0;
    sweeps.flipEdges();
    if (edits == 0 || edits < kFewEdits * before) break;
  }
  for (int round = 0; count > 0 && round < kTrimmingRounds; ++round) {
    if (sweeps.approachCount(count) == 0) break;
    sweeps.flipEdges();
  }
}

FlowResult Passes::relocate(Stage& stage, const Pass& pass) {
  return runFlow(stage, flowMeshOf(stage, refinementOf(stage, pass)), kStepsInPass, false);
}

Quality Passes::measure(const Stage& stage, const Pass& pass) const {
  FlowOptions options = flowOptions_;
  options.finalTime = 0;
  return flow(flowMeshOf(stage, refinementOf(stage, pass)), surface_, metric_, {}, options).final;
}

double Passes::remeshed(Share& share, const Pass& pass) {
  Stage& stage = share.stage;
  if (stage.mesh.elements.empty()) return 0;
  findAdjacency(stage.mesh);
  takeTies(share.ties, stage);
  guards_.insert(guards_.begin(), makeRegionGuard(share.region));
  const auto isWithin = [&](Index element) {
    return share.region.holds(stage.mesh.points, stage.mesh.elements[element]);
  };
  Flags wasWithin(stage.mesh.elements.size());
  forEach(stage.mesh.elementCount(),
          [&](Index element) { wasWithin[element] = isWithin(element); });

  edit(stage, [&](Editor& editor) {
    editor.sizes().want(pass.length, pass.slack, editor.sizes().caps());
    const double count = sumOver(editor.mesh().slotCount(), [&](Index slot) {
      return wasWithin[slot] ? pass.countFactor * editor.sizes().wantedCount(slot) : 1;
    });
    const auto isTwin = [&](std::size_t v) { return v < share.isTwin.size() && share.isTwin[v]; };
    editor.setScope([&](Index a, Index b) { return !isTwin(a) && !isTwin(b); });
    sweep(editor, pass.resizes, pass.countFactor > 0 ? count : 0);
  });

  const std::vector<VertexKind> kinds = stage.features.kinds;
  for (Index element = 0; element < stage.mesh.elementCount(); ++element) {
    if (isWithin(element)) continue;
    for (const Index v : stage.mesh.elements[element]) stage.features.kinds[v] = VertexKind::Held;
  }
  const double heldByTolerance = relocate(stage, pass).heldByTolerance;
  stage.features.kinds = kinds;
  guards_.erase(guards_.begin());
  share.ties = ties();
  return heldByTolerance;
}

FlowResult Passes::finish(Stage& stage) {
  stage.mesh.singlePrecision = surface_.source().singlePrecision;
  return runFlow(stage, flowMeshOf(stage, {}), 0, true);
}

std::vector<Tie> Passes::ties() const {
  std::vector<Tie> all;
  for (const auto& guard : guards_) guard->addTies(all);
  return all;
}

void Passes::takeTies(const std::vector<Tie>& ties, const Stage& stage) {
  for (const auto& guard : guards_) guard->takeTies(ties, stage.mesh.elementCount());
}

}  // namespace mmpde
