#include "engine/remesh/Remesh.h"

#include "engine/Threads.h"
#include "engine/geometry/BoxTree.h"
#include "engine/mesh/Banks.h"
#include "engine/remesh/Grading.h"
#include "engine/remesh/Sweeps.h"
#include "engine/remesh/WorstAngles.h"

namespace mmpde {
namespace {

/// Passes of edits, each with some long steps of the flow. The last only flips. Twice as many of
/// either raise the mean smallest angle by about half a degree at most.
constexpr int kRemeshPasses = 6, kSteps = 2;
/// A pass repeats its sweeps until they edit less than this part of the elements.
constexpr double kFewEdits = 0.04;
/// Each round halves or doubles edges, so this many span any sizes that doubles can tell apart.
constexpr int kMostRounds = 40;
/// A count that is still this much too high after some passes is out of the tolerance's reach.
constexpr double kGiveUp = 1.1;
constexpr int kVerdict = 3;
/// Good angles then get up to this many times the elements that could not be collapsed.
constexpr double kRoomForAngles = 2;
/// The count may rise by these factors for the sake of angles under 35 and under 30 degrees.
constexpr double kSpareForPoor = 1.015, kSpareForBad = 1.08;

class Remesher {
 public:
  Remesher(const Surface& surface, const Metric& metric, const Guards& guards,
           const GuardOptions& guardOptions, const FlowOptions& flowOptions,
           const RemeshOptions& options)
      : surface_(surface),
        source_(surface.source()),
        metric_(metric),
        guards_(guards),
        flowOptions_(flowOptions),
        options_(options),
        energy_{flowOptions.theta, flowOptions.p, source_.dimension},
        tolerance_(surface, guardOptions.shapeTolerance, guardOptions.toleranceLengths),
        sourcePatches_(findPatches(source_, surface.sourceFeatures())) {}

  Remeshed run() {
    attach();
    for (int pass = 0; pass < kRemeshPasses && mayGoOn(pass); ++pass) {
      const bool resizes = !options_.onlyFlips && pass + 1 < kRemeshPasses;
      edit([&](Editor& editor) { resizes ? recut(editor, pass) : flip(editor); });
      relocate();
    }
    if (mayGoOn(kRemeshPasses)) edit([&](Editor& editor) { liftAngles(editor); });
    return finish();
  }

 private:
  bool mayGoOn(int passesDone) {
    fractionDone_ = passesDone / (kRemeshPasses + 1.0);
    return mayGoOn();
  }
  bool mayGoOn() {
    aborted_ = aborted_ || (flowOptions_.progress && !flowOptions_.progress(fractionDone_));
    return !aborted_;
  }

  FlowResult runFlow(const MovingMesh& moving, int steps, bool isLast) {
    FlowOptions options = flowOptions_;
    options.mostSteps = steps;
    options.startsWithLongSteps = true;
    options.measuresShapeError = isLast;
    options.keepsVolume = isLast && flowOptions_.keepsVolume;
    // Without steps a flow only sets the guards up or measures, which must not be cut short.
    options.progress = nullptr;
    if (steps > 0) options.progress = [&](double) { return mayGoOn(); };
    return flow(moving, surface_, metric_, guards_, options);
  }

  void takeSites(std::vector<Site> sites) {
    stage_.sites = std::move(sites);
    forEach(stage_.mesh.vertexCount(),
            [&](Index vertex) { stage_.mesh.points[vertex] = stage_.sites[vertex].position; });
  }

  void attach() {
    stage_.mesh = source_;
    stage_.mesh.singlePrecision = false;
    stage_.features = surface_.sourceFeatures();
    first_ = runFlow({stage_.mesh, stage_.features}, 0, false);
    takeSites(std::move(first_.sites));
    stage_.sourceVertices = indicesBelow(source_.vertexCount());
    stage_.patches = sourcePatches_;
    stage_.caps.assign(source_.vertexCount(), std::numeric_limits<double>::infinity());
    count_ = source_.elementCount();
  }

  template <class Work>
  void edit(const Work& work) {
    Editor editor(std::move(stage_), surface_, sourcePatches_, metric_, guards_, options_,
                  [&] { return mayGoOn(); });
    work(editor);
    length_ = editor.sizes().length();
    slack_ = editor.sizes().slack();
    stage_ = editor.finish();
  }

  void flip(Editor& editor) const {
    editor.sizes().want(length_, slack_, editor.sizes().caps());
    flipEdges(editor, energy_);
  }

  void liftAngles(Editor& editor) const {
    editor.sizes().want(length_, slack_, editor.sizes().caps());
    liftWorstAngles(editor, {kSpareForPoor * count_, kSpareForBad * count_});
  }

  void recut(Editor& editor, int pass) {
    const EditableMesh& mesh = editor.mesh();
    if (!grading_) grading_.emplace(editor, tolerance_, options_);
    if (pass == kVerdict && mesh.elementCount() > kGiveUp * count_)
      grading_->giveUpCount(kRoomForAngles * mesh.elementCount());
    // The source's bends and short edges may be noise that the first pass removes.
    count_ = grading_->setSizes(editor, pass > 0);
    for (int round = 0; round < kMostRounds && mayGoOn(); ++round) {
      const Index before = mesh.elementCount();
      Index edits = collapseShortEdges(editor);
      edits += splitLongEdges(editor);
      flipEdges(editor, energy_);
      if (edits < kFewEdits * before) break;
    }
    for (int round = 0; pass > 0 && round < 3 && approachCount(editor, count_) > 0; ++round) {
      flipEdges(editor, energy_);
    }
  }

  void relocate() {
    std::vector<double> refinement(stage_.caps.size());
    forEach(stage_.mesh.vertexCount(), [&](Index vertex) {
      refinement[vertex] = std::pow(std::max(1.0, length_ / (slack_ * stage_.caps[vertex])), 2);
    });
    const bool isEven =
        std::all_of(refinement.begin(), refinement.end(), [](double f) { return f == 1; });
    FlowResult moved =
        runFlow({stage_.mesh, stage_.features, &stage_.sites, isEven ? nullptr : &refinement},
                kSteps, false);
    takeSites(std::move(moved.sites));
    first_.history.push_back({static_cast<double>(first_.history.size()), moved.final});
    heldByTolerance_ = moved.heldByTolerance;
  }

  Remeshed finish() {
    stage_.mesh.singlePrecision = source_.singlePrecision;
    FlowResult last = runFlow({stage_.mesh, stage_.features, &stage_.sites}, 0, true);
    takeSites(last.sites);

    last.initial = first_.initial;
    last.history = std::move(first_.history);
    last.history.push_back({static_cast<double>(last.history.size()), last.final});
    last.unattachedVertices = first_.unattachedVertices;
    last.heldByTolerance = heldByTolerance_;
    last.status = aborted_ ? Status::Aborted : Status::Converged;
    last.stall = Stall::None;
    const double asked = grading_ ? grading_->askedCount() : source_.elementCount();
    const bool needsMore = !aborted_ && stage_.mesh.elementCount() > kGiveUp * asked + 2;
    return {{std::move(static_cast<Recut&>(stage_))}, std::move(last), asked, needsMore};
  }

  const Surface& surface_;
  const Mesh& source_;
  const Metric& metric_;
  const Guards& guards_;
  const FlowOptions& flowOptions_;
  const RemeshOptions& options_;
  Energy energy_;
  Tolerance tolerance_;
  std::vector<Index> sourcePatches_;

  Stage stage_;
  std::optional<Grading> grading_;
  double length_ = 1;
  double slack_ = 1;
  double count_ = 0;  ///< What the sizes stand for.
  FlowResult first_;
  double heldByTolerance_ = 0;
  double fractionDone_ = 0;
  bool aborted_ = false;
};

}  // namespace

Remeshed remesh(const Surface& surface, const Metric& metric, const Guards& guards,
                const GuardOptions& guardOptions, const FlowOptions& flowOptions,
                const RemeshOptions& options) {
  return Remesher(surface, metric, guards, guardOptions, flowOptions, options).run();
}

}  // namespace mmpde
