#include "engine/remesh/Remesh.h"

#include "engine/Threads.h"
#include "engine/parallel/Workers.h"
#include "engine/remesh/Grading.h"
#include "engine/remesh/Passes.h"
#include "engine/remesh/WorstAngles.h"

namespace mmpde {
namespace {

/// The last only flips. Twice as many raise the mean smallest angle by about half a degree at most.
constexpr int kRemeshPasses = 6;
/// A count that is still this much too high after some passes is out of the tolerance's reach.
constexpr double kGiveUp = 1.1;
constexpr int kVerdict = 3;
/// Good angles then get up to this many times the elements that could not be collapsed.
constexpr double kRoomForAngles = 2;
/// The count may rise by these factors for the sake of angles under 35 and under 30 degrees.
constexpr double kSpareForPoor = 1.015, kSpareForBad = 1.08;

class Remesher {
 public:
  Remesher(const Surface& surface, const Metric& metric, const GuardOptions& guardOptions,
           const FlowOptions& flowOptions, const RemeshOptions& options)
      : source_(surface.source()),
        progress_(flowOptions.progress),
        options_(options),
        tolerance_(surface, guardOptions.shapeTolerance, guardOptions.toleranceLengths),
        passes_(surface, metric, guardOptions, flowOptions, options, [this] { return mayGoOn(); }),
        first_(passes_.attach(stage_)),
        count_(source_.elementCount()) {}

  Remeshed lead() {
    for (int pass = 0; pass < kRemeshPasses && mayGoOn(pass); ++pass) runPass(pass);
    if (mayGoOn(kRemeshPasses)) passes_.edit(stage_, [&](Editor& editor) { liftAngles(editor); });
    return finish();
  }

  void help() {
    stage_ = {};
    first_ = {};
    options_.workers->serve(answerer(), [&](double done) {
      fractionDone_ = done;
      return mayGoOn();
    });
  }

 private:
  bool mayGoOn(int passesDone) {
    fractionDone_ = passesDone / (kRemeshPasses + 1.0);
    if (options_.workers && !options_.workers->mayGoOn(fractionDone_)) aborted_ = true;
    return mayGoOn();
  }
  bool mayGoOn() {
    aborted_ = aborted_ || (progress_ && !progress_(fractionDone_));
    return !aborted_;
  }

  void runPass(int number) {
    pass_.resizes = !options_.onlyFlips && number + 1 < kRemeshPasses;
    const bool trims = pass_.resizes && number > 0;
    Division division;
    passes_.edit(stage_, [&](Editor& editor) {
      setSizes(editor, number);
      if (options_.workers)
        division = {editor.mesh(), editor.sizes(), options_.workers->size(), number};
      if (division.size() == 1) return passes_.sweep(editor, pass_.resizes, trims ? count_ : 0);
      sweepBorders(editor, division);
      pass_.countFactor = trims ? countFactor(editor, division) : 0;
    });
    const Quality quality = division.size() == 1 ? relocate() : recutShares(division);
    first_.history.push_back({static_cast<double>(first_.history.size()), quality});
  }

  void setSizes(Editor& editor, int number) {
    Sizes& sizes = editor.sizes();
    if (!pass_.resizes) return sizes.want(pass_.length, pass_.slack, sizes.caps());
    const Index count = editor.mesh().elementCount();
    if (!grading_) grading_.emplace(editor, tolerance_, options_);
    if (number == kVerdict && count > kGiveUp * count_)
      grading_->giveUpCount(kRoomForAngles * count);
    // The source's bends and short edges may be noise that the first pass removes.
    count_ = grading_->setSizes(editor, number > 0);
    pass_.length = sizes.length();
    pass_.slack = sizes.slack();
  }

  Quality relocate() {
    const FlowResult moved = passes_.relocate(stage_, pass_);
    heldByTolerance_ = moved.heldByTolerance;
    return moved.final;
  }

  /// No share can edit an edge between two regions, or one whose twin is elsewhere.
  void sweepBorders(Editor& editor, const Division& division) const {
    const EditableMesh& mesh = editor.mesh();
    editor.setScope([&](Index a, Index b) {
      return editor.isTwin(a) || editor.isTwin(b) ||
             !division[division.regionOf(mesh.point(a))].holds(mesh.point(b));
    });
    passes_.sweep(editor, pass_.resizes, 0);
    editor.setScope(nullptr);
  }

  /// The elements across the borders stay, so the others must make up the count.
  double countFactor(const Editor& editor, const Division& division) const {
    const EditableMesh& mesh = editor.mesh();
    const auto add = [&](Eigen::Array2d& sums, Index slot) {
      if (mesh.isFree(slot)) return;
      const Element& v = mesh.element(slot);
      const ConvexRegion& region = division[division.regionOf(mesh.point(v[0]))];
      const bool isWithin = region.holds(mesh.point(v[1])) && region.holds(mesh.point(v[2]));
      sums += isWithin ? Eigen::Array2d(editor.sizes().wantedCount(slot), 0) : Eigen::Array2d(0, 1);
    };
    const auto sums = reduce(mesh.slotCount(), Eigen::Array2d(0, 0), add,
                             [](Eigen::Array2d& all, const Eigen::Array2d& part) { all += part; });
    return sums[0] > 0 ? (count_ - sums[1]) / sums[0] : 0;
  }

  Quality recutShares(const Division& division) {
    std::vector<Tie> ties = passes_.ties();
    Communicator::Messages orders;
    for (const Share& share : cutIntoShares(stage_, ties, division)) {
      Communicator::Bytes& order = orders[static_cast<int>(orders.size())];
      pack(order, std::vector{pass_});
      packShare(order, share);
    }
    std::vector<Share> shares;
    heldByTolerance_ = 0;
    for (const auto& [rank, bytes] : options_.workers->run(std::move(orders), answerer())) {
      Unpacker answer(bytes);
      heldByTolerance_ += answer.list<double>().front() / division.size();
      shares.push_back(unpackShare(answer));
    }
    joinShares(shares, division, stage_, ties);
    passes_.takeTies(ties, stage_);
    return passes_.measure(stage_, pass_);
  }

  Workers::Work answerer() {
    return [this](const Communicator::Bytes& bytes) {
      Unpacker order(bytes);
      const Pass pass = order.list<Pass>().front();
      Share share = unpackShare(order);
      Communicator::Bytes answer;
      pack(answer, std::vector{passes_.remeshed(share, pass)});
      packShare(answer, share);
      return answer;
    };
  }

  void liftAngles(Editor& editor) const {
    editor.sizes().want(pass_.length, pass_.slack, editor.sizes().caps());
    liftWorstAngles(editor, {kSpareForPoor * count_, kSpareForBad * count_});
  }

  Remeshed finish() {
    FlowResult last = passes_.finish(stage_);
    last.initial = first_.initial;
    last.history = std::move(first_.history);
    last.history.push_back({static_cast<double>(last.history.size()), last.final});
    last.unattachedVertices = first_.unattachedVertices;
    last.heldByTolerance = heldByTolerance_;
    last.status = aborted_ ? Status::Aborted : Status::Converged;
    last.stall = Stall::None;
    const double asked = grading_ ? grading_->askedCount() : source_.elementCount();
    const bool needsMore = !aborted_ && stage_.mesh.elementCount() > kGiveUp * asked + 2;
    return {{std::move(static_cast<RemeshedMesh&>(stage_))}, std::move(last), asked, needsMore};
  }

  const Mesh& source_;
  const std::function<bool(double)>& progress_;
  const RemeshOptions& options_;
  Tolerance tolerance_;
  Passes passes_;

  Stage stage_;
  FlowResult first_;
  std::optional<Grading> grading_;
  Pass pass_;
  double count_;  ///< What the sizes stand for.
  double heldByTolerance_ = 0;
  double fractionDone_ = 0;
  bool aborted_ = false;
};

}  // namespace

Remeshed remesh(const Surface& surface, const Metric& metric, const GuardOptions& guardOptions,
                const FlowOptions& flowOptions, const RemeshOptions& options) {
  Remesher remesher(surface, metric, guardOptions, flowOptions, options);
  if (!options.workers || options.workers->leads()) return remesher.lead();
  remesher.help();
  return {};
}

}  // namespace mmpde
