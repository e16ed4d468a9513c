#include "engine/remesh/Blocks.h"

#include <algorithm>
#include <numeric>

#include "engine/Memory.h"
#include "engine/Threads.h"
#include "engine/mesh/Adjacency.h"

namespace mmpde {
namespace {

/// In elements. A smaller block is mostly border, and a larger one leaves the cache.
constexpr double kBlockWork = 3000;
constexpr double kSamplesInBlock = 100;
/// Planes that only turned would all pass through the middle. So they also move, by this much of a
/// block.
constexpr double kPlaneShift = 0.12;
/// A plane that locks more of the work than the first is replaced by the best of others, and none
/// is used that locks more than the second: long slivers are best left in one block.
constexpr double kFewLocked = 0.12, kMostLocked = 0.3;

}  // namespace

Blocks::Blocks(const MeshRecords& whole, const std::function<double(Index)>& work, int pass)
    : whole_(whole) {
  std::vector<Sample> samples;
  int count = 1;
  if (work) {
    const double total = sumOver(whole.elementCount(), work);
    // An even number keeps two threads busy to the end.
    count = std::max(1, 2 * static_cast<int>(std::lround(total / (2 * kBlockWork))));
    const double stride = std::max(1.0, whole.elementCount() / (count * kSamplesInBlock));
    for (double at = 0; count > 1 && at < whole.elementCount(); at += stride) {
      const Element& v = whole.elements[static_cast<Index>(at)];
      samples.push_back({{whole.point(v[0]), whole.point(v[1]), whole.point(v[2])},
                         work(static_cast<Index>(at))});
    }
  }
  cut(samples.begin(), samples.end(), count, pass);
  sortIntoBlocks();
}

Index Blocks::cut(Samples first, Samples last, int count, int pass) {
  const auto node = static_cast<Index>(nodes_.size());
  nodes_.emplace_back();
  const int lower = count / 2;
  double work = 0;
  for (auto sample = first; sample != last; ++sample) work += sample->work;
  // Sorts the samples along the normal, and returns the part of the work that the plane locks.
  auto middle = first;
  const auto tryPlane = [&](const Vec3& normal) {
    for (auto at = first; at != last; ++at) {
      at->height = normal.dot(at->corners[0] + at->corners[1] + at->corners[2]) / 3;
    }
    std::stable_sort(first, last, [](auto& a, auto& b) { return a.height < b.height; });
    double left =
        work * (lower + (count > 2 ? kPlaneShift : kPlaneShift / 3) * (pass % 3 - 1)) / count;
    for (middle = first; last - middle > 1 && (left -= middle->work) > 0;) ++middle;
    double locked = 0;
    for (auto at = first; at != last; ++at) {
      const auto isLower = [&](int k) { return normal.dot(at->corners[k]) < middle->height; };
      if (isLower(0) != isLower(1) || isLower(0) != isLower(2)) locked += at->work;
    }
    return locked / work;
  };

  if (count > 1 && last - first > 1) {
    // Oblique to the axes, and to those of other passes.
    const Tensor axes = Eigen::AngleAxisd(0.4 + 0.9 * pass, Vec3(1, 2, 3).normalized()).matrix();
    Eigen::AlignedBox3d extent(Vec3::Zero());
    for (auto at = first; at != last; ++at) {
      extent.extend(axes.transpose() * (at->corners[0] - first->corners[0]));
    }
    int longest = 0;
    extent.sizes().maxCoeff(&longest);
    Vec3 normal = axes.col(longest);
    double locked = tryPlane(normal);
    if (locked > kFewLocked) {
      for (int k = 0; k < 6; ++k) {
        const Vec3 other = k < 3 ? Vec3(axes.col(k)) : Vec3::Unit(k - 3);
        const double its = tryPlane(other);
        if (its < locked && middle->height > first->height)
          std::tie(locked, normal) = std::pair(its, other);
      }
      tryPlane(normal);
    }
    if (locked <= kMostLocked) {
      const double offset = middle->height;
      const Index below = cut(first, middle, lower, pass);
      const Index above = cut(middle, last, count - lower, pass);
      nodes_[node] = {normal, offset, below, above};
      return node;
    }
  }
  nodes_[node].lower = count_++;
  return node;
}

template <class Visit>
void Blocks::forEachCellAt(const Element& element, Index node, const Visit& visit) const {
  const Node& plane = nodes_[node];
  if (plane.upper == kNone) return visit(plane.lower);
  int below = 0;
  for (const Index v : element) below += plane.normal.dot(whole_.point(v)) < plane.offset;
  if (below > 0) forEachCellAt(element, plane.lower, visit);
  if (below < 3) forEachCellAt(element, plane.upper, visit);
}

void Blocks::sortIntoBlocks() {
  blockOf_.resize(whole_.vertices.size());
  forEach(whole_.vertexCount(), [&](Index v) {
    const Node* node = nodes_.data();
    while (node->upper != kNone) {
      node = &nodes_[node->normal.dot(whole_.point(v)) < node->offset ? node->lower : node->upper];
    }
    blockOf_[v] = node->lower;
  });
  vertices_.resize(whole_.vertices.size());
  placeOf_.resize(whole_.vertices.size());
  elements_.resize(whole_.elements.size());
  forEachTask(2, [&](Index task) {
    if (task == 0) {
      firstVertex_ = distribute(
          whole_.vertexCount(), count_, [&](Index v) { return blockOf_[v]; },
          [&](Index v, Index place) { vertices_[placeOf_[v] = place] = v; });
      return;
    }
    const auto blockOfElement = [&](Index element) {
      const Element& v = whole_.elements[element];
      const Index block = blockOf_[v[0]];
      return blockOf_[v[1]] == block && blockOf_[v[2]] == block ? block : count_;
    };
    firstElement_ = distribute(whole_.elementCount(), count_ + 1, blockOfElement,
                               [&](Index element, Index place) { elements_[place] = element; });
  });
  locked_.resize(count_);
  for (Index i = firstElement_[count_]; i < firstElement_[count_ + 1]; ++i) {
    forEachCellAt(whole_.elements[elements_[i]], 0,
                  [&](Index block) { locked_[block].push_back(elements_[i]); });
  }
}

Block Blocks::extract(Index number) const {
  std::vector<Index> outer;
  for (const Index element : locked_[number]) {
    for (const Index v : whole_.elements[element]) {
      if (blockOf_[v] != number) outer.push_back(v);
    }
  }
  std::sort(outer.begin(), outer.end());
  outer.erase(std::unique(outer.begin(), outer.end()), outer.end());

  Block block;
  block.dimension = whole_.dimension;
  block.isOriented = whole_.isOriented;
  block.lockedElements = static_cast<Index>(locked_[number].size());
  block.outerVertices = static_cast<Index>(outer.size());
  const Index own = firstElement_[number + 1] - firstElement_[number];
  block.vertices.reserve(outer.size() + 3 * (firstVertex_[number + 1] - firstVertex_[number]) / 2);
  block.elements.reserve(block.lockedElements + 5 * own / 4);
  block.faces.reserve(block.elements.capacity());
  const auto addVertex = [&](Index v) {
    block.vertices.push_back(whole_.vertices[v]);
    if (!whole_.tensors.empty()) block.tensors.push_back(whole_.tensors[v]);
  };
  const auto addElement = [&](Index element) {
    Element local = whole_.elements[element];
    for (Index& v : local) {
      v = blockOf_[v] == number
              ? block.outerVertices + placeOf_[v] - firstVertex_[number]
              : static_cast<Index>(std::lower_bound(outer.begin(), outer.end(), v) - outer.begin());
    }
    block.elements.push_back(local);
    block.faces.push_back(whole_.faces[element]);
  };
  for (const Index v : outer) addVertex(v);
  for (Index i = firstVertex_[number]; i < firstVertex_[number + 1]; ++i) addVertex(vertices_[i]);
  for (const Index element : locked_[number]) addElement(element);
  for (Index i = 0; i < own; ++i) addElement(elements_[firstElement_[number] + i]);
  return block;
}

MeshRecords Blocks::join(std::vector<Block>& blocks) const {
  // Each block's vertices that are still in use, numbered from 0.
  std::vector<std::vector<Index>> numbers(count_);
  std::vector<Index> firstVertex(count_ + 1), firstElement(count_ + 1);
  forEachTask(count_, [&](Index i) {
    const Block& block = blocks[i];
    numbers[i].assign(block.vertices.size(), kNone);
    for (const Element& element : block.elements) {
      if (element[0] == kNone) continue;
      ++firstElement[i + 1];
      for (const Index v : element) numbers[i][v] = 0;
    }
    firstElement[i + 1] -= block.lockedElements;
    for (Index v = block.outerVertices; v < block.vertexCount(); ++v) {
      if (numbers[i][v] != kNone) numbers[i][v] = firstVertex[i + 1]++;
    }
  });
  std::partial_sum(firstVertex.begin(), firstVertex.end(), firstVertex.begin());
  std::partial_sum(firstElement.begin(), firstElement.end(), firstElement.begin());

  MeshRecords joined;
  joined.dimension = whole_.dimension;
  joined.isOriented = whole_.isOriented;
  const Index between = firstElement_[count_ + 1] - firstElement_[count_];
  forEachTask(2, [&](Index task) {
    if (task == 0) {
      joined.vertices = largeVector<Vertex>(firstVertex.back());
      if (!whole_.tensors.empty())
        joined.tensors = largeVector<Tensor>(firstVertex.back(), Tensor::Zero());
    } else {
      joined.elements = largeVector<Element>(firstElement.back() + between);
      joined.faces = largeVector<Face>(joined.elements.size());
    }
  });
  forEach(between, [&](Index i) {
    const Index old = elements_[firstElement_[count_] + i];
    Element& element = joined.elements[firstElement.back() + i] = whole_.elements[old];
    for (Index& v : element) {
      const Index block = blockOf_[v];
      v = firstVertex[block] +
          numbers[block][blocks[block].outerVertices + placeOf_[v] - firstVertex_[block]];
    }
    joined.faces[firstElement.back() + i] = whole_.faces[old];
  });
  forEachTask(count_, [&](Index i) {
    const Block block = std::move(blocks[i]);
    for (Index v = block.outerVertices; v < block.vertexCount(); ++v) {
      if (numbers[i][v] == kNone) continue;
      joined.vertices[firstVertex[i] + numbers[i][v]] = block.vertices[v];
      if (!block.tensors.empty()) joined.tensors[firstVertex[i] + numbers[i][v]] = block.tensors[v];
    }
    Index next = firstElement[i];
    for (Index slot = block.lockedElements; slot < block.elementCount(); ++slot) {
      if (block.elements[slot][0] == kNone) continue;
      for (int k = 0; k < 3; ++k) {
        joined.elements[next][k] = firstVertex[i] + numbers[i][block.elements[slot][k]];
      }
      joined.faces[next++] = block.faces[slot];
    }
  });
  return joined;
}

void pack(Communicator::Bytes& message, const Block& block) {
  pack(message, std::vector<Index>{block.dimension, block.lockedElements, block.outerVertices,
                                   block.isOriented});
  pack(message, block.vertices);
  pack(message, block.tensors);
  pack(message, block.elements);
  pack(message, block.faces);
}

Block unpackBlock(Unpacker& message) {
  const std::vector<Index> numbers = message.list<Index>();
  // A braced list is evaluated in order.
  return {{numbers[0], numbers[3] != 0, message.list<Vertex>(), message.list<Tensor>(),
           message.list<Element>(), message.list<Face>()},
          numbers[1],
          numbers[2]};
}

}  // namespace mmpde
