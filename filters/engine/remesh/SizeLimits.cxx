#include <queue>

#include "engine/guard/Distance.h"
#include "engine/remesh/Sizes.h"

namespace mmpde {
namespace {

/// The part of the tolerance that an edge of the limit's length uses. Edges vary in length, and one
/// at the tolerance cannot move or flip.
constexpr double kSagShare = 0.575;
/// An edge of two tolerances cannot stray, so a smaller limit is the noise of a sliver.
constexpr double kLeastLimit = 2;
/// A local tolerance all but vanishes where sheets touch, and along a very narrow strip more
/// triangles are only more bad ones. So limits are at most this many times finer than the rest.
constexpr double kBendingDepth = 8;
constexpr double kFeatureDepth = 64;
/// Edges much shorter than the input's facets are wide would only follow the facets.
constexpr double kFacetShare = 0.8;
/// A wedge between creases that is sharper than 25 degrees is blunted, which takes small edges.
constexpr double kSharpWedgeCosine = 0.906;

class LimitFinder {
 public:
  LimitFinder(EditableMesh& mesh, const SizeTarget& target)
      : mesh_(mesh), target_(target), tensors_(mesh.tensors()) {}

  /// To half the wanted length, or of the triangle's own.
  void limitAt(Index slot) {
    const Element& e = mesh_.element(slot);
    const double longest =
        std::max({lengthOf(e[0], e[1]), lengthOf(e[1], e[2]), lengthOf(e[2], e[0])});
    for (const Index v : e) {
      Vertex& vertex = mesh_.vertex(v);
      const double limit = std::max(0.45 * longest, plainLength(v) / kFeatureDepth);
      vertex.bendingLimit = std::min(vertex.bendingLimit, limit / target_.bendingScale);
    }
  }
  void gradeBending() {
    grade([](const Vertex& vertex) { return vertex.bendingLimit; },
          [&](const Vertex& from, double way, Vertex& to) {
            to.bendingLimit = from.bendingLimit + target_.slope * way;
          });
  }

  void limitBending(const Tolerance& tolerance) {
    const std::vector<double> curvatures = surfaceCurvatures();
    forEachInnerVertex([&](Index v) {
      double sum = 0, count = 0;
      for (const Index slot : mesh_.fan(v)) {
        for (const Index other : mesh_.element(slot)) {
          if (other < mesh_.firstInnerVertex()) continue;
          sum += curvatures[other];
          ++count;
        }
      }
      double curvature = sum / count;
      if (mesh_.kind(v) == (mesh_.dimension() == 2 ? VertexKind::Sliding : VertexKind::Free)) {
        curvature = std::max(curvature, lineCurvature(v));
      }
      // A chord of length l is k l^2 / 8 from its arc.
      Vertex& vertex = mesh_.vertex(v);
      const double allowed = tolerance.at(vertex.at), plain = plainLength(v);
      double limit = std::min(std::sqrt(8 * kSagShare * allowed / curvature), farLimit(v));
      // The bending depends on the sizes, so going only halfway keeps them from swinging.
      if (std::isfinite(vertex.bendingLimit)) limit = std::sqrt(limit * vertex.bendingLimit);
      const auto [width, length] = sourceEdgesAt(tolerance.surface(), v);
      const double finest = width > 0 ? std::min(plain, 2 * std::sqrt(width * length)) : plain;
      limit = std::max({limit, kLeastLimit * allowed * unitAt(v), finest / kBendingDepth,
                        target_.keepsCount ? 0 : kFacetShare * width});
      vertex.bendingLimit = target_.isAbsolute && tensors_.empty() ? std::min(limit, plain) : limit;
    });
    gradeBending();
  }

  void limitFeatures(const Tolerance& tolerance) {
    const auto isNarrow = [](const Vertex& vertex) { return std::isfinite(vertex.featureWidth); };
    bool isAny = false;
    for (Index v = 0; v < mesh_.firstInnerVertex(); ++v) isAny |= isNarrow(mesh_.vertex(v));
    forEachInnerVertex([&](Index v) {
      Vertex& vertex = mesh_.vertex(v);
      vertex.featureWidth =
          vertex.kind == VertexKind::Free ? HUGE_VAL : widthAt(v, tolerance.at(vertex.at));
      vertex.featureDistance = 0;
      isAny |= isNarrow(vertex);
    });
    if (!isAny) return;
    grade([&](const Vertex& vertex) { return target_.featureLimit(vertex); },
          [](const Vertex& from, double way, Vertex& to) {
            to.featureWidth = from.featureWidth;
            to.featureDistance = from.featureDistance + way;
          });
  }

 private:
  template <class Visit>
  void forEachInnerVertex(const Visit& visit) const {
    for (Index v = mesh_.firstInnerVertex(); v < mesh_.vertexCount(); ++v) {
      if (mesh_.fan(v).size() > 0) visit(v);
    }
  }

  double lengthOf(Index a, Index b, const Vec3& edge) const {
    if (tensors_.empty()) return edge.norm();
    return std::sqrt(edge.dot((tensors_[a] + tensors_[b]) * edge) / 2);
  }
  double lengthOf(Index a, Index b) const {
    return lengthOf(a, b, mesh_.point(b) - mesh_.point(a));
  }
  double unitAt(Index v) const { return tensors_.empty() ? 1 : std::sqrt(tensors_[v].trace() / 3); }
  double plainLength(Index v) const { return target_.length / std::sqrt(mesh_.vertex(v).weight); }
  /// No pass to come has a use for a larger limit.
  double farLimit(Index v) const { return 3 * plainLength(v); }

  /// The shortest and the longest edge of the surface's element under a vertex, or 0 on a formula.
  /// Elements of that width are known to be within the tolerance.
  std::array<double, 2> sourceEdgesAt(const Surface& surface, Index v) const {
    if (!surface.isFaceted()) return {0, 0};
    const Mesh& background = surface.backgroundMesh();
    const auto& e = background.elements[surface.backgroundElement(mesh_.vertex(v).at)];
    std::array<double, 2> range{HUGE_VAL, 0};
    for (int k = 0; k < mesh_.edgesPerElement(); ++k) {
      const double length =
          lengthOf(v, v, background.points[e[following(k)]] - background.points[e[k]]);
      range = {std::min(range[0], length), std::max(range[1], length)};
    }
    return range;
  }

  double lineCurvature(Index v) const {
    std::array<Index, 2> ends{};
    if (mesh_.featureEnds(v, ends) != 2) return 0;
    const Vec3 in = mesh_.point(v) - mesh_.point(ends[0]),
               out = mesh_.point(ends[1]) - mesh_.point(v);
    const double length = lengthOf(ends[0], v) + lengthOf(v, ends[1]);
    const double turn = std::atan2(in.cross(out).norm(), in.dot(out));
    return length > 0 ? 2 * turn * (in.norm() + out.norm()) / (length * length) : 0;
  }

  /// The norm of the curvature tensor of Cohen-Steiner and Morvan, "Restricted Delaunay
  /// triangulations and normal cycle", without the feature edges.
  std::vector<double> surfaceCurvatures() const {
    std::vector<double> curvatures(mesh_.vertexCount());
    if (mesh_.dimension() == 1) return curvatures;
    std::vector<Vec3> normals(mesh_.slotCount()), ups(mesh_.vertexCount(), Vec3::Zero());
    std::vector<double> areas(mesh_.vertexCount());
    for (Index slot = 0; slot < mesh_.slotCount(); ++slot) {
      if (mesh_.isFree(slot)) continue;
      const Vec3 normal = areaNormal(mesh_.points(), mesh_.element(slot));
      const double twiceArea = normal.norm();
      normals[slot] = normal * (twiceArea > 0 ? 1 / twiceArea : 0);
      for (const Index v : mesh_.element(slot)) {
        areas[v] += twiceArea / 6;
        ups[v] += normal.dot(ups[v]) < 0 ? Vec3(-normal) : normal;
      }
    }
    std::vector<Tensor> sums(mesh_.vertexCount(), Tensor::Zero());
    for (Index slot = 0; slot < mesh_.slotCount(); ++slot) {
      for (int k = 0; k < 3 && !mesh_.isFree(slot); ++k) {
        const Element& e = mesh_.element(slot);
        const Index a = e[k], b = e[following(k)];
        const Index other = mesh_.face(slot).features[k] ? kNone : mesh_.onEdge(a, b, slot);
        if (other < slot) continue;
        const Element& f = mesh_.element(other);
        const double winding = f[following(cornerOf(f, b))] == a ? 1 : -1;
        const Vec3 edge = mesh_.point(b) - mesh_.point(a),
                   mean = normals[slot] + winding * normals[other];
        const Vec3 across = mean.cross(edge), change = normals[slot] - winding * normals[other];
        const double squared = across.squaredNorm();
        if (!(squared > 0)) continue;
        // The change of the normal is as long as the turn, nearly, and lies along `across`.
        const Tensor bend =
            (change.dot(across) * edge.norm() / (2 * squared * std::sqrt(squared))) * across *
            across.transpose();
        for (const Index v : {a, b}) sums[v] += (mean.dot(ups[v]) < 0 ? -1 : 1) * bend;
      }
    }
    forEachInnerVertex([&](Index v) {
      const Tensor sum = tensors_.empty() ? sums[v] : Tensor(tensors_[v].inverse() * sums[v]);
      const double squared = sum.cwiseProduct(sum.transpose()).sum();
      curvatures[v] = squared > 0 ? std::sqrt(squared) / areas[v] : 0;
    });
    return curvatures;
  }

  /// How near another feature comes to a vertex that is on one, if it is there to stay.
  double widthAt(Index v, double allowed) const {
    // Where the limits have grown to keep a count, the same features must still be seen.
    const double least = plainLength(v) / (target_.bendingScale * kFeatureDepth);
    double width = HUGE_VAL;
    const auto consider = [&](const Vec3& way, bool mayGo) {
      const double length = lengthOf(v, v, way);
      if (length >= least && !(mayGo && way.norm() <= 0.9 * allowed))
        width = std::min(width, length);
    };
    for (const Index slot : mesh_.fan(v)) {
      const Element& e = mesh_.element(slot);
      const int k = cornerOf(e, v);
      if (mesh_.dimension() == 1) {
        if (mesh_.kind(e[1 - k]) == VertexKind::Held)
          consider(mesh_.point(e[1]) - mesh_.point(e[0]), false);
        continue;
      }
      const auto& features = mesh_.face(slot).features;
      const int facing = following(k), back = following(facing);
      const Vec3 toNext = mesh_.point(e[facing]) - mesh_.point(v),
                 toLast = mesh_.point(e[back]) - mesh_.point(v);
      const auto isOnCreaseAlone = [&](Index at) {
        return !mesh_.vertex(at).isPinned && !isOnBorder(at);
      };
      for (const auto& [edge, end, way] :
           {std::tuple(k, e[facing], toNext), std::tuple(back, e[back], toLast)}) {
        if (mesh_.kind(end) == VertexKind::Free) continue;
        const bool bothHeld =
            mesh_.kind(v) == VertexKind::Held && mesh_.kind(end) == VertexKind::Held;
        if (features[edge] ? bothHeld : !closesBluntWedge(v, end)) {
          consider(way, isOnCreaseAlone(v) || isOnCreaseAlone(end) || features[edge] == kBorder);
        }
      }
      // The vertices on the two sides of a strip need not face each other.
      if (!features[facing] || features[k] || features[back]) continue;
      const Vec3 edge = toLast - toNext;
      const double along = -toNext.dot(edge) / edge.squaredNorm();
      if (along > 0 && along < 1) {
        consider(toNext + along * edge, features[facing] == kCrease || isOnCreaseAlone(v));
      }
    }
    return width;
  }

  bool isOnBorder(Index v) const {
    for (const Index slot : mesh_.fan(v)) {
      const int k = cornerOf(mesh_.element(slot), v);
      const auto& features = mesh_.face(slot).features;
      if (features[k] >= kBorder || features[following(following(k))] >= kBorder) return true;
    }
    return false;
  }

  /// Between two features that meet, no size is small enough, unless one of them may yield.
  bool closesBluntWedge(Index a, Index b) const {
    bool closes = false;
    mesh_.forEachOnEdge(a, b, [&](Index slot) {
      const Index tip = apexOf(mesh_.element(slot), a, b);
      const int softer = std::min(mesh_.feature(slot, a, tip), mesh_.feature(slot, b, tip));
      if (softer == kNoFeature) return;
      const Vec3 one = mesh_.point(a) - mesh_.point(tip), other = mesh_.point(b) - mesh_.point(tip);
      closes |= softer != kCrease || one.dot(other) < kSharpWedgeCosine * one.norm() * other.norm();
    });
    return closes;
  }

  /// Lowers limits until they grow no faster than the target's slope.
  template <class LimitOf, class Extend>
  void grade(const LimitOf& limitOf, const Extend& extend) {
    const auto forEachLowered = [&](Index v, const auto& visit) {
      const double own = limitOf(mesh_.vertex(v));
      mesh_.forEachNeighbour(v, [&](Index other) {
        const double its = limitOf(mesh_.vertex(other));
        if (its <= own || other < mesh_.firstInnerVertex()) return;
        const double way = lengthOf(v, other), limit = own + target_.slope * way;
        if (limit < 0.99 * its && limit < farLimit(other)) visit(other, way);
      });
    };
    using Entry = std::pair<double, Index>;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue;
    for (Index v = 0; v < mesh_.vertexCount(); ++v) {
      const double limit = limitOf(mesh_.vertex(v));
      bool lowers = false;
      if (limit < 0.99 * farLimit(v)) forEachLowered(v, [&](Index, double) { lowers = true; });
      if (lowers) queue.emplace(limit, v);
    }
    while (!queue.empty()) {
      const Entry entry = queue.top();
      queue.pop();
      if (entry.first > limitOf(mesh_.vertex(entry.second))) continue;
      forEachLowered(entry.second, [&](Index other, double way) {
        extend(mesh_.vertex(entry.second), way, mesh_.vertex(other));
        queue.emplace(limitOf(mesh_.vertex(other)), other);
      });
    }
  }

  EditableMesh& mesh_;
  const SizeTarget& target_;
  const std::vector<Tensor>& tensors_;
};

}  // namespace

void Sizes::updateLimits(const Tolerance& tolerance) {
  LimitFinder finder(mesh_, target_);
  finder.limitBending(tolerance);
  finder.limitFeatures(tolerance);
}

std::vector<Index> Sizes::refineAtSlivers(double sine) {
  LimitFinder finder(mesh_, target_);
  std::vector<Index> finer;
  mesh_.forEachElement([&](Index slot) {
    // No size helps beside a crossing or a fixed edge, or between two borders that meet.
    const Face& face = mesh_.face(slot);
    const auto& kinds = face.features;
    if (shape(slot).sine >= sine || face.intersects ||
        *std::max_element(kinds.begin(), kinds.end()) == kFixed ||
        std::count(kinds.begin(), kinds.end(), kBorder) > 1) {
      return;
    }
    finder.limitAt(slot);
    finer.insert(finer.end(), mesh_.element(slot).begin(), mesh_.element(slot).end());
  });
  if (finer.empty()) return finer;
  finder.gradeBending();
  for (Index v = 0; v < mesh_.vertexCount(); ++v) {
    const double was = scales_[v];
    update(v);
    if (scales_[v] > 1.02 * was) finer.push_back(v);
  }
  return finer;
}

}  // namespace mmpde
