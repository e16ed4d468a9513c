#include "engine/mesh/Creases.h"

#include <cmath>
#include <limits>

#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/mesh/Walk.h"

namespace mmpde {
namespace {

/// Details narrower than this, beside an edge of the given length, may be noise.
double noiseScale(const Mesh& mesh, double longestEdge) {
  return std::min(0.25 * longestEdge, 0.004 * mesh.diagonal);
}

double sideLength(const Mesh& mesh, Index side) {
  return (mesh.points[mesh.vertexAt(nextCorner(side))] - mesh.points[mesh.vertexAt(side)]).norm();
}

Index longestSide(const Mesh& mesh, Index element) {
  Index longest = 3 * element;
  for (const Index side : {3 * element + 1, 3 * element + 2}) {
    if (sideLength(mesh, side) > sideLength(mesh, longest)) longest = side;
  }
  return longest;
}

/// The margin lets a turn of exactly the angle count as smooth, however it was rounded.
bool turnsMore(const Vec3& before, const Vec3& after, double cosine) {
  return before.dot(after) < (cosine - 1e-5) * before.norm() * after.norm();
}

double longestBeside(const Mesh& mesh, Index side) {
  return std::max(sideLength(mesh, longestSide(mesh, side / 3)),
                  sideLength(mesh, longestSide(mesh, mesh.opposite[side] / 3)));
}

double scaleAt(const Mesh& mesh, Index side) { return noiseScale(mesh, longestBeside(mesh, side)); }

bool isSharpAtScale(const Mesh& mesh, Index side, double cosine, double scale) {
  const Index across = mesh.opposite[side];
  const double smaller = std::min(inputSize(mesh, side / 3), inputSize(mesh, across / 3));
  if (2 * smaller > scale * sideLength(mesh, side)) return true;
  const Vec3 middle =
      (mesh.points[mesh.vertexAt(side)] + mesh.points[mesh.vertexAt(nextCorner(side))]) / 2;
  return turnsMore(middle - walkAway(mesh, side, scale), walkAway(mesh, across, scale) - middle,
                   cosine);
}

std::vector<Index> sharpSides(const Mesh& mesh, double cosine) {
  auto normals = largeVector<Eigen::Vector3f>(mesh.elements.size(), Eigen::Vector3f::Zero());
  forEach(mesh.elementCount(), [&](Index element) {
    const auto& v = mesh.elements[element];
    const Vec3 first = mesh.points[v[1]] - mesh.points[v[0]];
    const Vec3 second = mesh.points[v[2]] - mesh.points[v[0]];
    const Vec3 normal = first.cross(second);
    const double length = normal.norm();
    const bool collapsed = length <= 1e-6 * (first.squaredNorm() + second.squaredNorm());
    normals[element] = (collapsed ? Vec3(Vec3::Zero()) : Vec3(normal / length)).cast<float>();
  });
  return collect<Index>(3 * mesh.elementCount(), [&](std::vector<Index>& found, Index side) {
    const Index across = mesh.opposite[side];
    if (across < side) return;
    const double turn = windingAt(mesh, side) * normals[side / 3].dot(normals[across / 3]);
    const bool unknown = normals[side / 3].isZero() || normals[across / 3].isZero();
    if ((unknown || turn < cosine - 1e-5) &&
        isSharpAtScale(mesh, side, cosine, scaleAt(mesh, side))) {
      found.push_back(side);
    }
  });
}

void setEdge(const Mesh& mesh, Flags& creases, Index side, bool value) {
  if (mesh.opposite[side] >= 0) creases[side] = creases[mesh.opposite[side]] = value;
}

/// A cap that lies in a crease is sharp on all sides. Its long side stands for it, so that its apex
/// is free to open it.
void freeCap(const Mesh& mesh, Flags& creases, Index element) {
  const Index base = longestSide(mesh, element);
  const Index left = nextCorner(base), right = previousCorner(base);
  const double length = sideLength(mesh, base), height = 2 * inputSize(mesh, element) / length;
  if (std::min(sideLength(mesh, left), sideLength(mesh, right)) < 4 * height) return;
  const bool baseIsLine = creases[base] || mesh.opposite[base] < 0;
  const bool thin = baseIsLine && height < 0.1 * noiseScale(mesh, length);
  const bool collapsed = creases[left] && creases[right] && height < 1e-5 * length;
  if (!thin && !collapsed) return;
  setEdge(mesh, creases, base, true);
  setEdge(mesh, creases, left, false);
  setEdge(mesh, creases, right, false);
}

bool continues(const Mesh& mesh, const Flags& creases, Index side, Index vertex) {
  return nextLineSide(mesh, creases, side, vertex) != kNone;
}

/// Whether `first` is among a few doubtful edges that meet other lines at one vertex at most.
bool isStray(const Mesh& mesh, const Flags& creases, const Flags& doubtful, Index first) {
  constexpr std::size_t kMostVertices = 7;
  std::vector<Index> vertices{mesh.vertexAt(first)};
  int anchors = 0;
  for (std::size_t next = 0; next < vertices.size(); ++next) {
    const Index vertex = vertices[next];
    bool isAnchor = false;
    for (const Index corner : mesh.fan(vertex)) {
      for (const Index side : {corner, previousCorner(corner)}) {
        isAnchor |= mesh.opposite[side] < 0 || (creases[side] && !doubtful[side]);
        const Index other = otherEnd(mesh, side, vertex);
        if (doubtful[side] &&
            std::find(vertices.begin(), vertices.end(), other) == vertices.end()) {
          vertices.push_back(other);
        }
      }
    }
    anchors += isAnchor;
    if (anchors > 1 || vertices.size() > kMostVertices) return false;
  }
  return true;
}

/// On a coarse mesh a sliver can be wider than the noise scale. It still differs from a narrow
/// face of a part, whose edges belong to a network of creases.
void dropStrays(const Mesh& mesh, const std::vector<Index>& sharp, double cosine, Flags& creases) {
  Flags doubtful(creases.size());
  forEach(static_cast<Index>(sharp.size()), [&](Index i) {
    const Index side = sharp[i];
    const double scale = 0.4 * longestBeside(mesh, side);
    const double smaller =
        std::min(inputSize(mesh, side / 3), inputSize(mesh, mesh.opposite[side] / 3));
    const bool isThin = 2 * smaller < 1.5 * scale * scale;
    setEdge(mesh, doubtful, side,
            creases[side] && isThin && !isSharpAtScale(mesh, side, cosine, scale));
  });
  for (const Index side : sharp) {
    if (doubtful[side] && isStray(mesh, creases, doubtful, side))
      setEdge(mesh, creases, side, false);
  }
}

}  // namespace

Flags findCreases(const Mesh& mesh, double angle) {
  Flags creases(3 * mesh.elements.size());
  const std::vector<Index> sharp = sharpSides(mesh, std::cos(angle));
  for (const Index side : sharp) setEdge(mesh, creases, side, true);
  for (const Index side : sharp) {
    freeCap(mesh, creases, side / 3);
    freeCap(mesh, creases, mesh.opposite[side] / 3);
  }
  // The direction of a needle's short side is noise too, unless lines go on from both its ends.
  std::vector<Index> stubs;
  std::copy_if(sharp.begin(), sharp.end(), std::back_inserter(stubs), [&](Index side) {
    return creases[side] && sideLength(mesh, side) < scaleAt(mesh, side) &&
           (!continues(mesh, creases, side, mesh.vertexAt(side)) ||
            !continues(mesh, creases, side, mesh.vertexAt(nextCorner(side))));
  });
  for (const Index side : stubs) setEdge(mesh, creases, side, false);
  dropStrays(mesh, sharp, std::cos(angle), creases);
  return creases;
}

bool isConeTip(const Mesh& mesh, Index vertex, double angle) {
  // The angles around the vertex are summed as a product of complex numbers, which needs only one
  // arctangent. A cone whose profile turns by `angle` has 2 pi cos(angle / 2) around its tip.
  double real = 1, imaginary = 0, shortest = std::numeric_limits<double>::max(), longest = 0;
  for (const Index corner : mesh.fan(vertex)) {
    const Vec3 a = mesh.points[mesh.vertexAt(nextCorner(corner))] - mesh.points[vertex];
    const Vec3 b = mesh.points[mesh.vertexAt(previousCorner(corner))] - mesh.points[vertex];
    const double aa = a.squaredNorm(), bb = b.squaredNorm(), inverse = 1 / std::sqrt(aa * bb);
    const double cosine = a.dot(b) * inverse, sine = std::sqrt(std::max(0.0, 1 - cosine * cosine));
    const double turned = real * sine + imaginary * cosine;
    if (imaginary < 0 && turned >= 0) return false;
    real = real * cosine - imaginary * sine;
    imaginary = turned;
    shortest = std::min({shortest, aa, bb});
    longest = std::max({longest, aa, bb});
  }
  if (std::sqrt(shortest) < noiseScale(mesh, std::sqrt(longest))) return false;
  return std::atan2(-imaginary, -real) + kPi < 2 * kPi * std::cos(angle / 2);
}

bool lineTurns(const Mesh& mesh, const Flags& lineSides, Index vertex, Index side, double angle) {
  const Index other = nextLineSide(mesh, lineSides, side, vertex);
  if (other == kNone) return true;
  const auto reach = [&](Index along, double length) -> Vec3 {
    constexpr int kMostSides = 8;
    Index at = otherEnd(mesh, along, vertex);
    for (int i = 0; i < kMostSides && (mesh.points[at] - mesh.points[vertex]).norm() < length;
         ++i) {
      along = nextLineSide(mesh, lineSides, along, at);
      if (along == kNone) break;
      at = otherEnd(mesh, along, at);
    }
    return mesh.points[at] - mesh.points[vertex];
  };
  const double cosine = std::cos(angle);
  if (!turnsMore(-reach(side, 0), reach(other, 0), cosine)) return false;
  const double scale =
      0.25 * noiseScale(mesh, std::max(sideLength(mesh, side), sideLength(mesh, other)));
  return turnsMore(-reach(side, scale), reach(other, scale), cosine);
}

}  // namespace mmpde
