#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/energy/Polygons.h"
#include "engine/flow/StepEquation.h"
#include "engine/flow/TriangleKernel.h"
#include "engine/solver/Multigrid.h"

namespace mmpde {
namespace {

/// With a small Theta little resists shear, and a step that changes sizes would shear elements far
/// beyond what its linear model covers. So while an element's size changes, its Hessian resists as
/// with a larger Theta. The forces, and so the states of rest, stay the same.
float firmness(double theta, const Measure& is, const Measure& was) {
  constexpr double kUsualTheta = 1.0 / 3;
  if (theta >= kUsualTheta) return 0;
  // Before the first step there is no change to go by. One of a ninth gives the usual Theta.
  const double change =
      &is == &was ? 1 : std::abs(is.size - was.size) / std::max(is.size, was.size);
  return static_cast<float>(std::clamp(3 * change, theta, kUsualTheta) - theta);
}

/// The energy is a sum over triangles: the mesh's elements, or the corners of its polygons.
/// Each chunk of rows is filled by one thread, from all the triangles that touch it.
class SurfaceEquation final : public StepEquation {
 public:
  SurfaceEquation(const Problem& problem, const State& state)
      : problem_(problem),
        mesh_(problem.mesh),
        polygons_(problem.polygons),
        triangles_(polygons_ ? polygons_->corners() : mesh_.elements),
        measures_(polygons_ ? &State::corners : &State::measures),
        multigrid_(matrix_),
        solver_(matrix_, multigrid_, &problem.features.partners) {
    const Index rows = mesh_.ownedVertices;
    matrix_.columnCount = mesh_.vertexCount();
    matrix_.partition = problem.ring;
    matrix_.layOut(rows, [&](Index row, std::vector<Index>& columns) {
      for (const Index corner : mesh_.fan(row)) {
        columns.push_back(mesh_.vertexAt(nextCorner(corner)));
        if (mesh_.opposite[previousCorner(corner)] < 0 ||
            mesh_.vertexAt(mesh_.opposite[previousCorner(corner)]) != row) {
          columns.push_back(mesh_.vertexAt(previousCorner(corner)));
        }
      }
      if (!polygons_) return;
      for (const Index corner : polygons_->fan(row)) {
        columns.insert(columns.end(),
                       {vertexAt(nextCorner(corner)), vertexAt(previousCorner(corner))});
      }
    });
    slots_ = largeVector<std::array<Index, 2>>(3 * (state.*measures_).size());
    chunkElements_.resize(chunkCount(rows));
    forEachChunk(rows, [&](Index begin, Index end) { listElements(begin, end); });
    gradient_ = largeVector<Vec2>(rows, Vec2::Zero());
    rightSide_ = largeCopy(gradient_);
  }

  void assemble(const StepTerms& terms) override {
    std::vector<std::vector<const Contact*>> chunkContacts(chunkElements_.size());
    for (const Contact& contact : terms.contacts) {
      for (const Index vertex : mesh_.elements[contact.element]) {
        if (vertex >= mesh_.ownedVertices) continue;
        auto& list = chunkContacts[vertex / kChunkSize];
        if (list.empty() || list.back() != &contact) list.push_back(&contact);
      }
    }
    forEachChunk(matrix_.rowCount(), [&](Index begin, Index end) {
      addElements(terms, begin, end);
      for (Index row = begin; row < end; ++row) addVertexTerms(terms, row);
      for (const Contact* contact : chunkContacts[begin / kChunkSize]) {
        addContact(terms, *contact, begin, end);
      }
    });
    frames_ = &terms.frames;
    masses_ = &terms.masses;
  }

  const BlockVector& gradient() const override { return gradient_; }

  int solve(double tolerance, BlockVector& moves) override {
    multigrid_.update(*frames_, *masses_);
    return solver_.solve(rightSide_, moves, tolerance);
  }

 private:
  Index vertexAt(Index corner) const { return triangles_[corner / 3][corner % 3]; }

  void listElements(Index begin, Index end) {
    std::vector<Index>& elements = chunkElements_[begin / kChunkSize];
    for (Index row = begin; row < end; ++row) {
      for (const Index corner : polygons_ ? polygons_->fan(row) : mesh_.fan(row)) {
        const Index next = vertexAt(nextCorner(corner));
        const Index previous = vertexAt(previousCorner(corner));
        slots_[corner] = {matrix_.slotOf(row, next), matrix_.slotOf(row, previous)};
        const auto listedBefore = [&](Index other) { return other >= begin && other < row; };
        if (!listedBefore(next) && !listedBefore(previous)) elements.push_back(corner / 3);
      }
    }
    elements.shrink_to_fit();
  }

  void addElements(const StepTerms& terms, Index begin, Index end) {
    std::fill(matrix_.blocks.begin() + matrix_.rowStart[begin],
              matrix_.blocks.begin() + matrix_.rowStart[end], Block2x2{});
    std::fill(gradient_.begin() + begin, gradient_.begin() + end, Vec2::Zero());
    TriangleBatch batch{};
    std::array<Index, TriangleBatch::kLanes> batched{};
    int lanes = 0;
    const auto flush = [&] {
      differentiate(batch, problem_.energy, problem_.form());
      for (int lane = 0; lane < lanes; ++lane) {
        scatter<0>(batch, lane, batched[lane], begin, end);
        scatter<1>(batch, lane, batched[lane], begin, end);
        scatter<2>(batch, lane, batched[lane], begin, end);
      }
      lanes = 0;
    };
    for (const Index element : chunkElements_[begin / kChunkSize]) {
      if ((terms.state.*measures_)[element].sizeTerm == 0) continue;
      gather(terms, element, batch, lanes);
      batched[lanes++] = element;
      if (lanes == TriangleBatch::kLanes) flush();
    }
    flush();
  }

  void gather(const StepTerms& terms, Index element, TriangleBatch& batch, int lane) const {
    const State& state = terms.state;
    const Measure &measure = (state.*measures_)[element],
                  &was = (terms.previous.*measures_)[element];
    const ReferenceCorner reference = polygons_ ? problem_.references[element] : ReferenceCorner();
    const auto& v = triangles_[element];
    const auto put = [lane](TriangleBatch::Lanes& lanes, double value) {
      lanes[lane] = static_cast<float>(value);
    };
    const double perUnit = 1 / problem_.unit;
    const double scale =
        problem_.unit * problem_.unit * reference.perSize / (measure.size * measure.alignment);
#pragma GCC unroll 3
    for (int k = 0; k < 3; ++k) {
      put(batch.edges[0][k], (state.points[v[1]][k] - state.points[v[0]][k]) * perUnit);
      put(batch.edges[1][k], (state.points[v[2]][k] - state.points[v[0]][k]) * perUnit);
      const Frame& frame = terms.frames[v[k]];
#pragma GCC unroll 3
      for (int axis = 0; axis < 3; ++axis) {
        batch.axes[2 * k][axis][lane] = frame.u[axis];
        batch.axes[2 * k + 1][axis][lane] = frame.v[axis];
      }
      if (state.tensors.empty()) {
        put(batch.metric[k][0],
            scale * (state.weights.empty() ? problem_.metricScale : state.weights[v[k]]));
        continue;
      }
#pragma GCC unroll 3
      for (int i = 0; i < 3; ++i) {
        put(batch.metric[k][i], scale * state.tensors[v[k]](i, i));
        put(batch.metric[k][3 + i], scale * state.tensors[v[k]](i, (i + 1) % 3));
      }
    }
    const double most = std::max(measure.energy, measure.sizeTerm);
    const double cap = most > kMostEnergy ? kMostEnergy / most : 1;
    batch.alignment[lane] = measure.alignment;
    batch.halfTangent[lane] = reference.halfTangent;
    batch.softening[lane] = softening(measure, was);
    batch.firmness[lane] = firmness(problem_.energy.theta, measure, was);
    put(batch.energy, cap * measure.energy);
    put(batch.sizeTerm, cap * measure.sizeTerm);
  }

  template <int kCorner>
  void scatter(const TriangleBatch& batch, int lane, Index element, Index begin, Index end) {
    const Index row = triangles_[element][kCorner];
    if (row < begin || row >= end) return;
    const auto block = [&](int corner) {
      const auto entry = [&](int a, int b) {
        const int i = 2 * kCorner + a, j = 2 * corner + b;
        return batch.hessian[std::min(i, j)][std::max(i, j)][lane];
      };
      return Block2x2{entry(0, 0), entry(0, 1), entry(1, 0), entry(1, 1)};
    };
    const auto [next, previous] = slots_[3 * element + kCorner];
    matrix_.blocks[matrix_.diagonalSlot[row]] += block(kCorner);
    matrix_.blocks[next] += block((kCorner + 1) % 3);
    matrix_.blocks[previous] += block((kCorner + 2) % 3);
    gradient_[row] +=
        Vec2(batch.gradient[2 * kCorner][lane], batch.gradient[2 * kCorner + 1][lane]);
  }

  void addVertexTerms(const StepTerms& terms, Index row) {
    // Keeps the matrix positive after rounding.
    constexpr float kLeastDamping = 4e-7F;
    Block2x2& diagonal = matrix_.blocks[matrix_.diagonalSlot[row]];
    const float extra = terms.masses[row] + kLeastDamping * (diagonal[0] + diagonal[3]);
    diagonal += terms.damping[row] * diagonal + Block2x2{extra, 0, 0, extra};
    rightSide_[row] = terms.push[row] - gradient_[row];
  }

  void addContact(const StepTerms& terms, const Contact& contact, Index begin, Index end) {
    const auto& v = mesh_.elements[contact.element];
    std::array<Vec2, 3> slopes;
    for (int k = 0; k < 3; ++k) {
      slopes[k] = terms.frames[v[k]].fromSpace(contact.slopes[k]);
    }
    for (int k = 0; k < 3; ++k) {
      if (v[k] < begin || v[k] >= end) continue;
      const Vec2 own = contact.stiffness * slopes[k];
      for (int j = 0; j < 3; ++j) {
        matrix_.blocks[matrix_.slotOf(v[k], v[j])] +=
            products(Block2x2{own[0], own[0], own[1], own[1]}, slopes[j]);
      }
      rightSide_[v[k]] -= contact.force * slopes[k];
    }
  }

  const Problem& problem_;
  const Mesh& mesh_;
  const Polygons* polygons_;
  const std::vector<std::array<Index, 3>>& triangles_;
  std::vector<Measure> State::*measures_;  ///< Of those triangles.
  BlockMatrix matrix_;
  /// For each corner: its row's blocks for the next corner and the previous one.
  std::vector<std::array<Index, 2>> slots_;
  std::vector<std::vector<Index>> chunkElements_;
  BlockVector gradient_;
  BlockVector rightSide_;
  const std::vector<Frame>* frames_ = nullptr;
  const std::vector<float>* masses_ = nullptr;
  Multigrid multigrid_;
  ConjugateGradient solver_;
};

}  // namespace

std::unique_ptr<StepEquation> makeSurfaceEquation(const Problem& problem, const State& state) {
  return std::make_unique<SurfaceEquation>(problem, state);
}

}  // namespace mmpde
