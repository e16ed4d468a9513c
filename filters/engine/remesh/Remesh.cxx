#include "engine/remesh/Remesh.h"

#include <atomic>
#include <iomanip>
#include <thread>

#include "engine/Data.h"
#include "engine/Text.h"
#include "engine/Threads.h"
#include "engine/geometry/Crossings.h"
#include "engine/parallel/Workers.h"
#include "engine/remesh/Blocks.h"
#include "engine/remesh/Pass.h"
#include "engine/remesh/Records.h"
#include "engine/remesh/Subdomain.h"

namespace mmpde {
namespace {

/// Twice as many passes or sweeps raise the mean smallest angle by about half a degree at most.
constexpr int kPasses = 6, kSweeps = 3;
/// The most rounds for the worst angles: at the sizes as they are, and with finer ones at slivers.
constexpr int kLiftingRounds = 3, kMendingRounds = 5;
/// A pass takes this many long steps where it moves the vertices by the whole flow.
constexpr int kFlowSteps = 2;
/// Edges of this many wanted lengths are split beforehand, on the whole mesh as one block.
constexpr double kLongestAtStart = 5, kLongestLater = 2.2;
/// An early pass is repeated while it changes the count by this factor, but no more often.
constexpr double kStillChanging = 1.6;
constexpr int kMostRepeats = 20;
/// The count may rise by these factors for the sake of poor triangles, and of bad ones.
constexpr double kSpareForPoor = 1.015, kSpareForBad = 1.08;
/// A mesh is nearly as asked if no more than this part of it is bad or of the wrong size, and if
/// its angles and count are this good.
constexpr double kNearlyDone = 0.12;
constexpr double kGoodMeanSine = 0.77;
/// A whole run that gains less, about two degrees, is not worth replacing the triangles.
constexpr double kWorthwhileSine = 0.03;
/// The elements that finer sizes around a sliver take.
constexpr double kMendingCost = 30;
constexpr double kMostlyGood = 0.3;
constexpr double kNearCount = 0.08, kDriftingCount = 0.03, kExactCount = 0.005;
/// Vertices are at rest when they are this many edges from it, in the mean of the squares.
constexpr double kRestingWay = 0.05;

void checkElementCount(double count, const char* cause) {
  if (count <= kMaxCells) return;
  refuse(std::setprecision(3), cause, " asks for about ", count, " elements, and the limit is ",
         kMaxCells, ". Ask for fewer, or for longer edges.");
}

class Remesher {
 public:
  Remesher(const Surface& surface, const Metric& metric, const GuardOptions& guardOptions,
           const FlowOptions& flowOptions, const RemeshOptions& options)
      : surface_(surface),
        source_(surface.source()),
        ranks_(source_.partition),
        metric_(metric),
        flowOptions_(flowOptions),
        options_(options),
        tolerance_(toleranceOf(surface, guardOptions)),
        sourcePatches_(findPatches(source_, surface.sourceFeatures())),
        context_{*tolerance_,        metric,
                 sourcePatches_,     {flowOptions.theta, flowOptions.p, source_.dimension},
                 !options.onlyFlips, [this] { return mayGoOn(); }},
        usesFlow_(options.onlyFlips || source_.dimension == 1) {
    if (!ranks_.isSerial()) subdomain_.emplace(*options.piece, surface, sourcePatches_);
  }

  Remeshed lead() {
    // The flow has a guard against crossings of its own, which must not start from new ones.
    isCareful_ = usesFlow_;
    // A periodic boundary changes together with its copies, which are far away.
    isOneBlock_ = source_.dimension == 1 || !surface_.sourceFeatures().partners.empty();
    for (;; isOneBlock_ |= std::exchange(isCareful_, true)) {
      begin();
      if (reach(0)) runWholeOrGently();
      result_.shortfall = reach(0) && !options_.onlyFlips
                              ? census_->shortfall(options_, target_, *tolerance_, asked_)
                              : Shortfall();
      census_.reset();
      if (options_.onlyFlips) restoreOrder(records_);
      surfacePoints_ = subdomain_ ? subdomain_->fillPiece(records_, result_)
                                  : fillMesh(records_, source_.diagonal, result_);
      // With care, only a vertex that has left its block's cell can have made a crossing.
      if (usesFlow_ || (isCareful_ && isOneBlock_) || !hasNewIntersections()) return finish();
      // No care keeps the elements of two ranks apart.
      if (isCareful_ && subdomain_) throw CannotDivide();
    }
  }

  void help() {
    const auto work = [&](const Communicator::Bytes& order) { return answer(order); };
    options_.workers->serve(work, [&](double done) {
      fractionDone_ = done;
      return mayGoOn();
    });
  }

 private:
  /// Only the thread that started the run may report progress.
  bool mayGoOn() {
    if (!aborted_ && flowOptions_.progress && std::this_thread::get_id() == thread_) {
      aborted_ = !flowOptions_.progress(fractionDone_);
    }
    return !aborted_;
  }

  FlowResult runFlow(const FlowMesh& moving, int steps, bool isLast) {
    FlowOptions options = flowOptions_;
    options.mostSteps = steps;
    options.startsWithLongSteps = true;
    options.finalTime /= steps > 0 ? kPasses : 1;
    options.measuresShapeError = isLast;
    options.keepsVolume = isLast && flowOptions_.keepsVolume;
    // Without steps a flow only attaches or measures, which must not be cut short.
    options.progress = nullptr;
    if (steps > 0) options.progress = [&](double) { return mayGoOn(); };
    const GuardOptions guarding{
        0, {}, tolerance_, moving.surfacePoints ? &result_.patches : nullptr};
    return flow(moving, surface_, metric_, makeGuards(surface_, guarding), options);
  }

  void begin() {
    const Remeshed* start = options_.start;
    const Features& features = surface_.sourceFeatures();
    if (start) {
      records_ = recordsOf(start->mesh, start->features, start->flow.surfacePoints, start->patches,
                           metric_);
      // Nothing tells any more where creases were given up.
      for (Face& face : records_.faces) face.isMixed = std::isinf(face.flatness);
    } else if (surface_.isSource()) {
      std::vector<SurfacePoint> attached(source_.points.size());
      forEach(source_.vertexCount(), [&](Index v) { attached[v] = surface_.attach(v); });
      records_ = recordsOf(source_, features, attached, sourcePatches_, metric_);
    } else {
      Mesh exact = source_;
      exact.singlePrecision = false;
      FlowResult attached = runFlow({exact, features}, 0, false);
      // In the halo the flow gives only the position.
      for (Index v = source_.trackedVertices; v < source_.vertexCount(); ++v) {
        SurfacePoint& at = attached.surfacePoints[v];
        at = {at.position, source_.points[v], meshPointOf(source_, features, v).halfEdge};
      }
      records_ = recordsOf(source_, features, attached.surfacePoints, sourcePatches_, metric_);
      history_ = {{0, attached.initial}};
      unattached_ = attached.unattachedVertices;
    }
    if (subdomain_) subdomain_->keepOwn(records_);
    if (start || surface_.isSource()) history_.clear();
    const auto intersects = [](const Face& face) { return face.intersects; };
    wasClean_ = surface_.isSource() &&
                !ranks_.any(std::any_of(records_.faces.begin(), records_.faces.end(), intersects));
    census_.emplace(records_, ranks_);
    if (history_.empty()) history_ = {{0, census_->quality(context_.energy)}};
    asked_ = census_->askedCount(options_);
    checkElementCount(asked_, options_.elementCount ? "ElementCount"
                              : options_.edgeLength ? "EdgeLength"
                                                    : "The metric");
    checkElementCount(census_->count(census_->plainTarget(options_, asked_)), "MaxEdgeLength");
    // A mesh of mostly good elements shows that so many are enough, whatever its bending suggests.
    const bool isGood = census_->survey(SizeTarget()).bad <= kMostlyGood * freeCount();
    enough_ = isGood ? freeCount() : HUGE_VAL;
    leastSine_ = census_->leastSine();
    wanted_ = asked_;
    correction_ = 1;
    isSettled_ = true;
    passNumber_ = 0;
  }

  double freeCount() const { return census_->elementCount() - census_->frozenCount(); }

  /// The sizes for the next pass, with the limits that the last one has found.
  SizeTarget chooseTarget() {
    if (options_.onlyFlips) return census_->plainTarget(options_, asked_);
    asked_ = wanted_ = census_->askedCount(options_);
    checkElementCount(asked_, "The metric");
    if (options_.elementCount && asked_ < enough_) {
      wanted_ = std::clamp(census_->leastCount(options_), asked_, enough_);
    }
    const SizeTarget target = census_->targetFor(options_, correction_ * wanted_);
    if (!options_.elementCount) wanted_ = census_->count(target);
    checkElementCount(wanted_, "ShapeTolerance");
    return target;
  }

  Pass plainPass() const {
    Pass pass;
    pass.isCareful = isCareful_;
    pass.leastSine = leastSine_;
    // From the flow's equation, for a mesh whose edges have length 1 in the metric.
    const double time = flowOptions_.finalTime / flowOptions_.tau / (kPasses * kSweeps);
    pass.mass = kPi * kPi / (kUnitArea * census_->elementCount() * context_.energy.factor() * time);
    return pass;
  }

  /// The mesh's survey, if its sizes are nearly as asked. Its vertices then have their limits.
  std::optional<Survey> surveyIfSized() {
    Pass look = plainPass();
    look.target = census_->plainTarget(options_, asked_);
    if (usesFlow_ || (options_.start && options_.start->isDistorted) || enough_ > freeCount() ||
        !isNear(freeCount(), asked_, 3)) {
      return std::nullopt;
    }
    look.updatesLimits = true;
    runOnBlocks(look);
    const SizeTarget target = chooseTarget();
    // The limits of a mesh that is its own surface excuse small elements, and demand none.
    Survey survey = census_->survey(options_.start ? target : look.target);
    if (!options_.start) survey.tooLarge = census_->survey(target.unlimited()).tooLarge;
    const bool isSized = survey.wrongSize() <= kNearlyDone * freeCount() &&
                         isNear(freeCount(), wanted_, options_.elementCount ? 1 : 3);
    return isSized ? std::optional(survey) : std::nullopt;
  }

  /// A mesh that is nearly as asked is left alone where it can be. A step of a series must be calm,
  /// and any other mesh must be as good as a whole run would make it. That may take a run to tell.
  void runWholeOrGently() {
    const std::optional<Survey> before = surveyIfSized();
    const bool isGentle = before &&
                          before->bad + before->wrongSize() <= kNearlyDone * freeCount() &&
                          (options_.start || before->meanSine >= kGoodMeanSine);
    runPasses(isGentle);
    if (isGentle || !before || options_.start || !reach(0)) return;
    const Survey after = census_->survey(target_);
    if (after.meanSine > before->meanSine + kWorthwhileSine) return;
    begin();
    surveyIfSized();
    runPasses(true);
  }
  bool isNear(double count, double wanted, double margins) const {
    return count >= (1 - margins * kNearCount) * wanted &&
           (count <= (1 + margins * kNearCount) * wanted ||
            (margins > 1 && !options_.elementCount && wanted == asked_));
  }

  void runPasses(bool isGentle) {
    // The borders between blocks take a second pass, unless the next step of a series is that.
    const int passes = !isGentle ? kPasses : options_.start ? 1 : 2;
    Pass pass;
    for (int number = 0, repeats = 0; number < passes && reach(number / (passes + 1.0)); ++number) {
      const SizeTarget last = pass.target;
      pass = plainPass();
      pass.isGentle = isGentle;
      pass.isFinished = isGentle && !options_.start;
      pass.resizes = !options_.onlyFlips && (isGentle || number + 1 < passes);
      pass.flips = !pass.resizes;
      pass.target = pass.resizes || options_.onlyFlips ? chooseTarget() : last;
      // Long edges reach out of every block: at first those of a CAD export, and later a few that
      // the borders have always caught.
      const double most = number == 0 ? kLongestAtStart : kLongestLater;
      if (pass.resizes && !pass.isFinished && (number == 0 || number == 2) &&
          census_->longestEdge(pass.target) > most) {
        Pass shortening = pass;
        shortening.shortensTo = 0.75 * most;
        runOnBlocks(shortening);
        pass.target = chooseTarget();
      }
      const double before = freeCount(), miss = std::abs(before / wanted_ - 1);
      const bool trims = !isGentle               ? number > 0
                         : options_.elementCount ? miss > kExactCount
                                                 : options_.start && miss > kDriftingCount;
      pass.countFactor = pass.resizes && trims ? 1 : 0;
      pass.smoothingSweeps = usesFlow_ ? 0 : number + 1 < passes ? kSweeps : kSweeps + 1;
      pass.updatesLimits = !options_.onlyFlips && !isGentle && number + 2 < passes;
      const Tally tally = runOnBlocks(pass);
      if (usesFlow_) relocateByFlow(pass.target);
      if (tally.movable > 0) {
        heldByTolerance_ = tally.heldByTolerance / ranks_.sum(records_.vertexCount());
        isSettled_ = tally.squaredWays <= kRestingWay * kRestingWay * tally.movable;
      }
      record();

      // The borders between blocks, and a metric that shows more as the mesh gets finer, may leave
      // the count far from its aim.
      if (number < 2 && !isGentle && repeats++ < kMostRepeats &&
          std::abs(std::log(freeCount() / before)) > std::log(kStillChanging) &&
          (number == 1 || std::abs(std::log(freeCount() / wanted_)) > 3 * kNearCount)) {
        --number;
      } else if (pass.countFactor > 0 && options_.elementCount) {
        // Where the guards keep more elements than the sizes stand for, the others pay.
        correction_ = std::clamp(correction_ * wanted_ / freeCount(), 0.5, 1.05);
      }
    }
    target_ = pass.target;
    liftAngles(pass);
  }

  void liftAngles(const Pass& last) {
    if (source_.dimension == 1) return;
    Pass pass = plainPass();
    pass.target = last.target;
    pass.isGentle = last.isFinished;
    pass.liftsAngles = true;
    const double count =
        options_.elementCount && freeCount() < 1.1 * wanted_ ? wanted_ : freeCount();
    const double most = (pass.isGentle ? 1 + kExactCount : kSpareForBad) * count;
    // Each round reaches most of what the borders between blocks have kept from the one before.
    for (int round = 0; round < kLiftingRounds && reach(1 - 1 / (kPasses + 1.0)); ++round) {
      const Survey survey = census_->survey(pass.target);
      if ((pass.isGentle || round > 1 ? survey.bad : survey.poor) == 0) break;
      pass.sparePerPoor =
          std::max(0.0, std::min(most, kSpareForPoor * count) - freeCount()) / survey.poor;
      pass.sparePerBad = std::max(0.0, most - freeCount()) / std::max(1.0, survey.bad);
      runOnBlocks(pass);
      record();
      if (blockCount_ == 1 && !subdomain_) break;
    }
    if (!options_.onlyFlips) mend(most);
  }

  /// Remeshes the spots where angles stay small or edges overlong, as far as `most` elements allow.
  void mend(double most) {
    Pass pass = plainPass();
    pass.target = target_;
    pass.mends = pass.resizes = pass.liftsAngles = true;
    pass.smoothingSweeps = kSweeps;
    for (int round = 0; round < kMendingRounds && reach(0); ++round) {
      const Survey survey = census_->survey(pass.target);
      const double spare = most - freeCount();
      pass.mendedSine = 0;
      for (std::size_t i = 0; i < kMendedSines.size(); ++i) {
        const bool isDue = !options_.elementCount && i + 1 < kMendedSines.size();
        if (survey.thinner[i] > 0 && (isDue || kMendingCost * survey.thinner[i] <= spare)) {
          pass.mendedSine = kMendedSines[i];
        }
      }
      if (pass.mendedSine == 0 && census_->longestEdge(pass.target.unlimited()) <= kOverlongEdge)
        break;
      pass.sparePerBad = std::max(0.0, spare) / (2 * std::max(1.0, survey.bad));
      runOnBlocks(pass);
      record();
    }
  }

  bool reach(double fraction) {
    fractionDone_ = std::max(fractionDone_, fraction);
    if (options_.workers && !options_.workers->mayGoOn(fractionDone_)) aborted_ = true;
    aborted_ = ranks_.any(!mayGoOn());
    return !aborted_;
  }

  void record() {
    history_.push_back({static_cast<double>(history_.size()), census_->quality(context_.energy)});
  }

  Tally runOnBlocks(const Pass& pass) {
    std::function<double(Index)> work;
    const std::vector<double> wanted = census_->wantedLengths(pass.target);
    if (!isOneBlock_ && pass.shortensTo == 0) {
      work = [&](Index element) {
        return pass.resizes ? std::clamp(census_->countAt(element, wanted), 1.0, 4.0) : 1.0;
      };
    }
    if (subdomain_) subdomain_->freezeSeams(records_);
    const Blocks division(
        records_, work,
        passNumber_++ + (options_.start ? options_.start->mesh.elementCount() % 7 : 0));
    blockCount_ = division.count();
    std::vector<Block> blocks(division.count());
    std::vector<Tally> tallies(division.count());
    if (options_.workers) {
      runOnWorkers(division, pass, blocks, tallies);
    } else {
      forEachTask(division.count(), [&](Index i) {
        blocks[i] = division.extract(i);
        tallies[i] = runPass(blocks[i], context_, pass);
      });
    }
    records_ = division.join(blocks);
    if (subdomain_) subdomain_->moveSeams(records_);
    census_.emplace(records_, ranks_);
    Tally all;
    for (const Tally& tally : tallies) all.add(tally);
    return joinOverRanks(ranks_, all, std::mem_fn(&Tally::add));
  }

  void runOnWorkers(const Blocks& division, const Pass& pass, std::vector<Block>& blocks,
                    std::vector<Tally>& tallies) {
    const int ranks = options_.workers->size();
    Communicator::Messages orders;
    for (Index i = 0; i < division.count(); ++i) {
      if (i < ranks) pack(orders[i], std::vector{pass});
      pack(orders[i % ranks], division.extract(i));
    }
    const auto work = [&](const Communicator::Bytes& order) { return answer(order); };
    for (auto& [rank, bytes] : options_.workers->run(std::move(orders), work)) {
      Unpacker message(bytes);
      for (Index i = rank; i < division.count(); i += ranks) {
        tallies[i] = message.list<Tally>().front();
        blocks[i] = unpackBlock(message);
      }
      bytes = {};
    }
  }

  Communicator::Bytes answer(const Communicator::Bytes& bytes) {
    Unpacker order(bytes);
    const Pass pass = order.list<Pass>().front();
    std::vector<Block> blocks;
    while (!order.done()) blocks.push_back(unpackBlock(order));
    std::vector<Tally> tallies(blocks.size());
    forEachTask(static_cast<Index>(blocks.size()),
                [&](Index i) { tallies[i] = runPass(blocks[i], context_, pass); });
    Communicator::Bytes message;
    for (std::size_t i = 0; i < blocks.size(); ++i) {
      pack(message, std::vector{tallies[i]});
      pack(message, std::exchange(blocks[i], {}));
    }
    return message;
  }

  /// With the vertices fixed in number, or on a curve, they may have far to go.
  void relocateByFlow(const SizeTarget& target) {
    surfacePoints_ = fillMesh(records_, source_.diagonal, result_);
    const std::vector<double> wanted = census_->wantedLengths(target);
    std::vector<double> refinement(wanted.size());
    const double most = maxOver(records_.vertexCount(), 0, [&](Index v) {
      const double plain = target.length / std::sqrt(records_.vertices[v].weight);
      refinement[v] = plain * plain / (wanted[v] * wanted[v]);
      return std::abs(refinement[v] - 1);
    });
    const FlowResult moved =
        runFlow({result_.mesh, result_.features, &surfacePoints_, most > 0 ? &refinement : nullptr},
                kFlowSteps, false);
    moveVertices(result_.mesh, moved.surfacePoints, metric_, records_);
    census_.emplace(records_, ranks_);
    heldByTolerance_ = moved.heldByTolerance;
    const double gain = 1 - moved.final.energy / moved.initial.energy;
    const bool hadTime = flowOptions_.finalTime >= kPasses * flowOptions_.tau;
    isSettled_ = hadTime && gain < kRestingWay * kRestingWay * 4;
  }

  bool hasNewIntersections() const {
    const std::vector<Intersection> found = intersectionsOf(result_.mesh, result_.mesh.points);
    return ranks_.any(maxOver(records_.elementCount(), 0, [&](Index element) {
                        return found[element] != Intersection::Apart &&
                               !records_.faces[element].intersects;
                      }) > 0);
  }

  Remeshed finish() {
    result_.startVertices.resize(records_.vertices.size());
    result_.sourceVertices.resize(records_.vertices.size());
    forEach(records_.vertexCount(), [&](Index v) {
      const Index start = result_.startVertices[v] = records_.vertices[v].start;
      result_.sourceVertices[v] =
          options_.start && start != kNone ? options_.start->sourceVertices[start] : start;
    });
    result_.isClean = wasClean_ && !options_.start && !usesFlow_ && !(isCareful_ && isOneBlock_);
    records_ = {};

    result_.mesh.singlePrecision = source_.singlePrecision;
    FlowResult& last = result_.flow =
        runFlow({result_.mesh, result_.features, &surfacePoints_}, 0, true);
    // The proof fails for an element that reaches beyond the halo of the rank that it ends on.
    if (subdomain_ && last.shapeError > tolerance_->largest() / source_.diagonal)
      throw HaloTooNarrow();
    forEach(result_.mesh.vertexCount(),
            [&](Index v) { result_.mesh.points[v] = last.surfacePoints[v].position; });
    last.initial = history_.front().quality;
    if (history_.size() == 1) history_.push_back({1, {}});
    history_.back().quality = last.final;
    last.history = std::move(history_);
    last.unattachedVertices = unattached_;
    last.heldByTolerance = heldByTolerance_;
    last.status = aborted_     ? Status::Aborted
                  : isSettled_ ? Status::Converged
                               : Status::ReachedFinalTime;
    return std::move(result_);
  }

  const Surface& surface_;
  const Mesh& source_;
  const Partition& ranks_;
  const Metric& metric_;
  const FlowOptions& flowOptions_;
  const RemeshOptions& options_;
  const std::shared_ptr<const Tolerance> tolerance_;
  const std::vector<Index> sourcePatches_;
  const RemeshContext context_;
  const bool usesFlow_;
  const std::thread::id thread_ = std::this_thread::get_id();
  std::atomic<bool> aborted_ = false;
  double fractionDone_ = 0;

  bool isCareful_ = false, isOneBlock_ = false, isSettled_ = false, wasClean_ = false;
  MeshRecords records_;
  std::optional<Subdomain> subdomain_;
  std::optional<Census> census_;
  int passNumber_ = 0;
  Index blockCount_ = 0;
  /// The elements that the options ask for, and that the passes aim at, without the frozen ones.
  double asked_ = 0, wanted_ = 0;
  double enough_ = 0;      ///< The tolerance needs no more.
  double correction_ = 1;  ///< The sizes stand for this times the count that is wanted.
  double leastSine_ = 0;
  SizeTarget target_;
  std::vector<HistoryRow> history_;
  double heldByTolerance_ = 0;
  std::int64_t unattached_ = 0;
  Remeshed result_;
  std::vector<SurfacePoint> surfacePoints_;
};

}  // namespace

Remeshed remesh(const Surface& surface, const Metric& metric, const GuardOptions& guardOptions,
                const FlowOptions& flowOptions, const RemeshOptions& options) {
  Remesher remesher(surface, metric, guardOptions, flowOptions, options);
  if (!options.workers || options.workers->leads()) return remesher.lead();
  remesher.help();
  return {};
}

double wholeElementCount(const Mesh& mesh) {
  return mesh.partition.sum(sumOver(mesh.elementCount(), [&](Index e) { return mesh.owns(e); }));
}

double meanEdgeLength(const Mesh& source, const RemeshOptions& options) {
  const double area = source.partition.sum(sumOver(
      source.elementCount(), [&](Index e) { return source.owns(e) ? inputSize(source, e) : 0; }));
  const double count = options.elementCount.value_or(wholeElementCount(source));
  return std::min(options.edgeLength.value_or(std::sqrt(area / (count * kUnitArea))),
                  options.maxEdgeLength);
}

}  // namespace mmpde
