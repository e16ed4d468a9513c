#include "engine/remesh/Remesh.h"

#include <chrono>
#include <cstdio>

#include "engine/Threads.h"
#include "engine/geometry/BoxTree.h"
#include "engine/mesh/Banks.h"
#include "engine/remesh/Grading.h"
#include "engine/remesh/Sweeps.h"
#include "engine/remesh/Tune.h"
#include "engine/remesh/WorstAngles.h"

namespace mmpde {
namespace {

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
    note("attach");
    const int passes = TUNE(kPasses, 8),
              recutting = options_.onlyFlips ? 0 : passes - TUNE(kSettling, 2);
    for (int pass = 0; pass < passes && mayGoOn(pass, passes + 1); ++pass) {
      edit([&](Editor& editor) {
        if (pass < recutting) {
          recut(editor, pass);
        } else {
          keepSizes(editor);
          flipEdges(editor, energy_);
        }
      });
      note("edit");
      relocate(pass + 1 < passes ? TUNE(kSteps, 2) : TUNE(kLastSteps, 4));
      note("flow");
    }
    if (mayGoOn(passes, passes + 1)) {
      edit([&](Editor& editor) {
        keepSizes(editor);
        const double count = std::max<double>(count_, editor.mesh().elementCount());
        liftWorstAngles(editor,
                        {!options_.onlyFlips, 1.015 * count_, std::max(1.08 * count_, count)});
      });
      note("lift");
    }
    return finish();
  }

 private:
  void note(const char* what) {
    if (!TUNE(kVerbose, 0)) return;
    const auto now = std::chrono::steady_clock::now();
    double mean = 0, bad = 0;
    for (const auto& v : stage_.mesh.elements) {
      double least = 180;
      for (int k = 0; k < 3; ++k) {
        const Vec3 a = stage_.mesh.points[v[(k + 1) % 3]] - stage_.mesh.points[v[k]],
                   b = stage_.mesh.points[v[(k + 2) % 3]] - stage_.mesh.points[v[k]];
        least = std::min(least, std::atan2(a.cross(b).norm(), a.dot(b)) * 180 / kPi);
      }
      mean += least;
      bad += least < 30;
    }
    const int n = stage_.mesh.elementCount();
    std::printf("  %-6s %6.1f ms  n %d of %.0f mean %.2f bad %.2f%% length %.3g slack %.3g\n", what,
                std::chrono::duration<double>(now - noted_).count() * 1e3, n, count_, mean / n,
                100 * bad / n, length_, slack_);
    noted_ = std::chrono::steady_clock::now();
  }
  std::chrono::steady_clock::time_point noted_ = std::chrono::steady_clock::now();

  bool mayGoOn(int done, int of) {
    fractionDone_ = static_cast<double>(done) / of;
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
    Editor editor(std::move(stage_), surface_, sourcePatches_, metric_, guards_, options_);
    work(editor);
    length_ = editor.sizes().length();
    slack_ = editor.sizes().slack();
    stage_ = editor.finish();
  }

  void keepSizes(Editor& editor) const {
    editor.sizes().want(length_, slack_, editor.sizes().caps());
  }

  void recut(Editor& editor, int pass) {
    const EditableMesh& mesh = editor.mesh();
    if (!grading_) grading_.emplace(editor, tolerance_, options_);
    if (pass == TUNE(kVerdict, 3) && mesh.elementCount() > TUNE(kGiveUp, 1.1) * count_)
      grading_->giveUpCount();
    // The source's bends and short edges may be noise that the first pass removes.
    count_ = grading_->setSizes(editor, pass > 0);
    for (int round = 0; round < 40 && mayGoOn(); ++round) {
      const Index before = mesh.elementCount();
      Index edits = collapseShortEdges(editor);
      edits += splitLongEdges(editor);
      flipEdges(editor, energy_);
      if (edits < TUNE(kFewEdits, 0.04) * before) break;
    }
    for (int round = 0; pass > 0 && round < 3 && approachCount(editor, count_) > 0; ++round) {
      flipEdges(editor, energy_);
    }
  }

  void relocate(int steps) {
    std::vector<double> refinement(stage_.caps.size());
    forEach(stage_.mesh.vertexCount(), [&](Index vertex) {
      refinement[vertex] = std::pow(std::max(1.0, length_ / (slack_ * stage_.caps[vertex])), 2);
    });
    const bool isEven =
        std::all_of(refinement.begin(), refinement.end(), [](double f) { return f == 1; });
    FlowResult moved =
        runFlow({stage_.mesh, stage_.features, &stage_.sites, isEven ? nullptr : &refinement},
                steps, false);
    takeSites(std::move(moved.sites));
    first_.history.push_back({static_cast<double>(first_.history.size()), moved.final});
    heldByTolerance_ = moved.heldByTolerance;
  }

  Remeshed finish() {
    stage_.mesh.singlePrecision = source_.singlePrecision;
    FlowResult last = runFlow({stage_.mesh, stage_.features, &stage_.sites}, 0, true);
    takeSites(last.sites);
    note("finish");
    last.initial = first_.initial;
    last.history = std::move(first_.history);
    last.history.push_back({static_cast<double>(last.history.size()), last.final});
    last.unattachedVertices = first_.unattachedVertices;
    last.heldByTolerance = heldByTolerance_;
    last.status = aborted_ ? Status::Aborted : Status::Converged;
    last.stall = Stall::None;
    const double asked = grading_ ? grading_->askedCount() : source_.elementCount();
    const bool needsMore = !aborted_ && stage_.mesh.elementCount() > 1.1 * asked + 2;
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
