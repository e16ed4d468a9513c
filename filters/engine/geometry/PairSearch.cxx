#include "engine/geometry/PairSearch.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "engine/Threads.h"

namespace mmpde {

namespace {

using Floats = Patch::Floats;
using Ints = Patch::Ints;
using Four = Patch::Four;

/// Bounds on the errors of an area and a volume whose corners are within 1 of the origin, each
/// coordinate being off by up to four roundings. They grow with each corner's distance.
constexpr float kAreaError = 2e-5F;
constexpr float kVolumeError = 1e-4F;

[[gnu::always_inline]] inline Floats inAllLanes(float x) { return Floats{x, x, x, x}; }

[[gnu::always_inline]] inline void findSides(Four& t, float error) {
  const Floats area = (t.x[1] - t.x[0]) * (t.y[2] - t.y[0]) - (t.y[1] - t.y[0]) * (t.x[2] - t.x[0]);
  // A comparison gives -1 where it holds.
  const Floats turn = __builtin_convertvector((area < -error) - (area > error), Floats);
  for (int k = 0; k < 3; ++k) {
    const int l = (k + 1) % 3;
    t.outX[k] = turn * (t.y[l] - t.y[k]);
    t.outY[k] = turn * (t.x[k] - t.x[l]);
    t.offset[k] = t.outX[k] * t.x[k] + t.outY[k] * t.y[k];
  }
}

/// Seen from above, a side of `a` has all of `b` beyond it, but for the side's own ends.
template <class IsShared>
[[gnu::always_inline]] inline Ints isPartedBySide(const Four& a, const Four& b,
                                                  const IsShared& isShared, float error) {
  Ints byAny{};
  for (int k = 0; k < 3; ++k) {
    const Floats least = a.offset[k] + error;
    const auto isBeyond = [&](int l) {
      return (a.outX[k] * b.x[l] + a.outY[k] * b.y[l] > least) | isShared(k, l) |
             isShared((k + 1) % 3, l);
    };
    byAny |= isBeyond(0) & isBeyond(1) & isBeyond(2);
  }
  return byAny;
}

/// The plane of `a` has all of `b` on one side, but for the corners that they share.
template <class IsShared>
[[gnu::always_inline]] inline Ints isPartedByPlane(const Four& a, const Four& b,
                                                   const IsShared& isShared, float error) {
  const Floats ux = a.x[1] - a.x[0], uy = a.y[1] - a.y[0], uz = a.z[1] - a.z[0];
  const Floats vx = a.x[2] - a.x[0], vy = a.y[2] - a.y[0], vz = a.z[2] - a.z[0];
  const Floats nx = uy * vz - uz * vy, ny = uz * vx - ux * vz, nz = ux * vy - uy * vx;
  Ints above = ~Ints{}, below = ~Ints{};
  for (int l = 0; l < 3; ++l) {
    const Floats height = nx * (b.x[l] - a.x[0]) + ny * (b.y[l] - a.y[0]) + nz * (b.z[l] - a.z[0]);
    const Ints isOwn = isShared(0, l) | isShared(1, l) | isShared(2, l);
    above &= (height > error) | isOwn;
    below &= (height < -error) | isOwn;
  }
  // Both hold for a triangle that was given twice.
  return above ^ below;
}

[[gnu::always_inline]] inline unsigned unsetLanes(Ints mask) {
  const Ints bits = ~mask & Ints{1, 2, 4, 8};
  std::array<std::uint64_t, 2> halves;
  std::memcpy(halves.data(), &bits, sizeof bits);
  const std::uint64_t both = halves[0] | halves[1];
  return static_cast<unsigned>(both | both >> 32U);
}

}  // namespace

void Patch::prepare() {
  Vec3 up = Vec3::Zero();
  for (int i = 0; i < size_; ++i) {
    bounds_.extend(boxOf(members_[i]));
    up += normalOf(members_[i]);
  }
  if (test_.dimension == 1 || size_ == 0) return;
  origin_ = bounds_.center();
  scale_ = 2 / bounds_.diagonal().norm();
  up = up.squaredNorm() > 0 ? up.normalized() : Vec3::UnitZ();
  const Vec3 first = up.unitOrthogonal(), second = up.cross(first);
  for (int k = 0; k < 3; ++k) {
    axes_[k] = Floats{static_cast<float>(first[k]), static_cast<float>(second[k]),
                      static_cast<float>(up[k]), 0};
  }
  for (int begin = 0; begin < size_; begin += 4) {
    Four& four = fours_[begin / 4];
    const auto member = [&](int lane) { return std::min(begin + lane, size_ - 1); };
    for (int k = 0; k < 3; ++k) {
      const auto corner = [&](int lane) { return local(members_[member(lane)][k]); };
      const auto vertex = [&](int lane) { return vertices_[member(lane)][k]; };
      const Floats a = corner(0), b = corner(1), c = corner(2), d = corner(3);
      four.x[k] = Floats{a[0], b[0], c[0], d[0]};
      four.y[k] = Floats{a[1], b[1], c[1], d[1]};
      four.z[k] = Floats{a[2], b[2], c[2], d[2]};
      four.vertices[k] = Ints{vertex(0), vertex(1), vertex(2), vertex(3)};
    }
    findSides(four, kAreaError);
  }
}

inline Patch::Floats Patch::local(const Vec3& point) const {
  const auto part = [&](int k) {
    return axes_[k] * static_cast<float>((point[k] - origin_[k]) * scale_);
  };
  return part(0) + part(1) + part(2);
}

unsigned Patch::unparted(const Simplex& other, const Vertices& vertices, int count) const {
  Four guest;
  float squaredReach = 1;
  for (int k = 0; k < 3; ++k) {
    const Floats corner = local(other[k]), squares = corner * corner;
    squaredReach = std::max(squaredReach, squares[0] + squares[1] + squares[2]);
    guest.x[k] = inAllLanes(corner[0]);
    guest.y[k] = inAllLanes(corner[1]);
    guest.z[k] = inAllLanes(corner[2]);
    guest.vertices[k] = Ints{} + vertices[k];
  }
  const float areaError = kAreaError * squaredReach;
  findSides(guest, areaError);

  unsigned doubts = 0;
  for (int begin = 0; begin < count; begin += 4) {
    const Four& own = fours_[begin / 4];
    const auto isShared = [&](int k, int l) { return own.vertices[k] == guest.vertices[l]; };
    const auto isSharedBack = [&](int l, int k) { return isShared(k, l); };
    Ints isParted = (Ints{0, 1, 2, 3} >= count - begin) |
                    isPartedBySide(own, guest, isShared, areaError) |
                    isPartedBySide(guest, own, isSharedBack, areaError);
    if (unsetLanes(isParted) == 0) continue;
    const float volumeError = kVolumeError * squaredReach * std::sqrt(squaredReach);
    isParted |= isPartedByPlane(own, guest, isShared, volumeError) |
                isPartedByPlane(guest, own, isSharedBack, volumeError);
    doubts |= unsetLanes(isParted) << begin;
  }
  return doubts;
}

namespace {

/// The elements below a node that one thread tries to clear.
constexpr Index kClearedAtOnce = 2048;

enum NodeState : std::uint8_t {
  kResting,  ///< Holds no chosen element.
  kOpen,     ///< Holds some, and may meet anything.
  kClear,    ///< Meets nothing.
};

Flags nodeStates(const BoxTree& boxes, SingleSheet* sheets, const std::vector<Index>& leaves) {
  Flags states(boxes.nodeCount(), kResting);
  for (const Index leaf : leaves) {
    for (Index node = leaf; node != kNone && states[node] != kOpen; node = boxes[node].parent) {
      states[node] = kOpen;
    }
  }
  if (!sheets) return states;
  std::vector<Index> tops;
  const auto isLarge = [&](Index node) {
    if (states[node] == kOpen && boxes[node].count <= kClearedAtOnce) tops.push_back(node);
    return states[node] == kOpen && boxes[node].count > kClearedAtOnce;
  };
  boxes.search(isLarge, [](Index) {});
  forEachTask(static_cast<Index>(tops.size()), [&](Index i) {
    const auto staysOpen = [&](Index node) {
      if (states[node] == kOpen && sheets->holdsAt(node)) states[node] = kClear;
      return states[node] == kOpen;
    };
    boxes.search(
        staysOpen, [](Index) {}, tops[i]);
  });
  return states;
}

bool isAmong(Index element, IndexRange sorted) {
  if (sorted.size() > Patch::kCapacity)
    return std::binary_search(sorted.begin(), sorted.end(), element);
  return std::count(sorted.begin(), sorted.end(), element) > 0;
}

template <class Visit>
void intersectLeaf(const ElementTree& tree, Index leaf, const Patch& patch, IndexRange skipped,
                   const Visit& visit) {
  // Sifted first and without branches, since the outcome is anyone's guess.
  std::array<Index, ElementTree::kLeafSize> near;
  int count = 0;
  for (const Index element : tree.boxes().items(leaf)) {
    near[count] = element;
    count += overlap(boxOf(tree.simplex(element)), patch.bounds()) ? 1 : 0;
  }
  for (int i = 0; i < count; ++i) {
    const Index element = near[i];
    if (isAmong(element, skipped)) continue;
    patch.intersect(tree.simplex(element), tree.vertices(element), patch.size(),
                    [&](int member, Intersection how) { visit(member, element, how); });
  }
}

/// Of two open leaves, the one with the lower number takes the pair.
void findIntersectionsOfLeaf(const ElementTree& tree, const IntersectionTest& test, Index leaf,
                             const Flags& states, std::vector<IntersectionPair>& found) {
  const BoxTree& boxes = tree.boxes();
  const Index* own = boxes.items(leaf).first;
  const Patch patch(
      test, boxes[leaf].count, [&](int i) { return tree.simplex(own[i]); },
      [&](int i) { return tree.vertices(own[i]); });
  patch.intersectEachOther([&](int i, int j, Intersection how) {
    found.push_back({own[i], own[j], how});
  });

  const SliverBounds* slivers = tree.slivers(leaf);
  const auto enter = [&](Index node) {
    if (!overlap(boxes[node].box, patch.bounds()) || states[node] == kClear) return false;
    if (node < leaf && boxes[node].isLeaf() && states[node] == kOpen) return false;
    return !slivers || !tree.slivers(node) || slivers->mayIntersect(*tree.slivers(node));
  };
  const auto visit = [&](Index other) {
    intersectLeaf(tree, other, patch, {}, [&](int i, Index element, Intersection how) {
      found.push_back({own[i], element, how});
    });
  };
  for (Index node = leaf; node != BoxTree::kRoot; node = boxes[node].parent) {
    boxes.search(enter, visit, BoxTree::sibling(node));
  }
}

}  // namespace

std::vector<IntersectionPair> findIntersections(const ElementTree& tree,
                                                const IntersectionTest& test, SingleSheet* sheets,
                                                const std::vector<Index>& leaves,
                                                const std::function<bool(Index element)>& isChosen,
                                                const PairFilter& isWanted) {
  const BoxTree& boxes = tree.boxes();
  const Flags states = nodeStates(boxes, sheets, leaves);
  std::vector<Index> open;
  boxes.search([&](Index node) { return states[node] == kOpen; },
               [&](Index leaf) { open.push_back(leaf); });

  constexpr std::size_t kLeavesPerTask = 32;
  std::vector<std::vector<IntersectionPair>> parts((open.size() + kLeavesPerTask - 1) /
                                                   kLeavesPerTask);
  forEachTask(static_cast<Index>(parts.size()), [&](Index task) {
    std::vector<IntersectionPair> found;
    const std::size_t first = task * kLeavesPerTask;
    for (std::size_t i = first; i < std::min(open.size(), first + kLeavesPerTask); ++i) {
      findIntersectionsOfLeaf(tree, test, open[i], states, found);
      for (const IntersectionPair& pair : found) {
        if ((isChosen(pair.first) || isChosen(pair.second)) && isWanted(pair))
          parts[task].push_back(pair);
      }
      found.clear();
    }
  });
  std::vector<IntersectionPair> all;
  for (const auto& part : parts) all.insert(all.end(), part.begin(), part.end());
  return all;
}

void findIntersections(const ElementTree& tree, const Patch& patch, IndexRange skipped,
                       const std::function<void(int member, Index element, Intersection)>& visit) {
  const BoxTree& boxes = tree.boxes();
  std::vector<SliverBounds> own;
  const auto mayIntersect = [&](const SliverBounds& slivers) {
    const Index hub = slivers.hub();
    if (own.empty() || (hub != kNone && hub != own[0].hub())) {
      own.clear();
      for (int i = 0; i < patch.size(); ++i) {
        own.emplace_back(&patch[i], 1, hub, tree.point(std::max(hub, 0)));
      }
    }
    return std::any_of(own.begin(), own.end(),
                       [&](const auto& one) { return one.mayIntersect(slivers); });
  };
  const auto enter = [&](Index node) {
    if (!overlap(boxes[node].box, patch.bounds())) return false;
    return boxes[node].isLeaf() || !tree.slivers(node) || mayIntersect(*tree.slivers(node));
  };
  boxes.search(enter, [&](Index leaf) { intersectLeaf(tree, leaf, patch, skipped, visit); });
}

}  // namespace mmpde
