#include "engine/geometry/Parts.h"

#include <Eigen/Eigenvalues>
#include <algorithm>
#include <limits>

#include "engine/Threads.h"
#include "engine/mesh/Messages.h"

namespace mmpde {
namespace {

/// A curve whose variance across is below this part of the next larger one has no such dimension.
constexpr double kFlatVariance = 1e-8;

/// The highest bit of a label, which is still exact as a double.
constexpr std::int64_t kYielding = std::int64_t{1} << 52U;

/// Elements have no numbers in common between processes, so a vertex's owner describes one.
struct Witness {
  std::int64_t label = 0;
  Vec3 centroid = Vec3::Zero();
  Vec3 winding = Vec3::Zero();
};

}  // namespace

Parts Parts::connected(const Mesh& mesh) {
  // Union-find, in which each vertex points to a lower one.
  std::vector<Index> lower = indicesBelow(mesh.vertexCount());
  const auto rootOf = [&](Index vertex) {
    while (lower[vertex] != vertex) vertex = lower[vertex] = lower[lower[vertex]];
    return vertex;
  };
  for (const auto& v : mesh.elements) {
    const Index a = rootOf(v[0]), b = rootOf(v[1]), c = rootOf(v[2]);
    lower[a] = lower[b] = lower[c] = std::min({a, b, c});
  }
  Index count = 0;
  for (Index v = 0; v < mesh.vertexCount(); ++v)
    lower[v] = lower[v] == v ? count++ : lower[lower[v]];
  Parts parts(mesh);
  parts.isFlipped_.resize(mesh.elements.size());
  forEach(mesh.elementCount(), [&](Index e) { parts.partOf_[e] = lower[mesh.elements[e][0]]; });
  parts.joinOverProcesses(count);
  return parts;
}

Parts Parts::sheets(const Mesh& mesh) {
  Parts parts(mesh);
  parts.isFlipped_.resize(mesh.elements.size());
  Index count = 0;
  std::vector<Index> queue;
  for (Index element = 0; element < mesh.elementCount(); ++element) {
    if (parts.partOf_[element] == kNone) parts.floodSheet(element, count++, queue);
  }
  parts.joinOverProcesses(count);
  return parts;
}

void Parts::floodSheet(Index seed, Index sheet, std::vector<Index>& queue) {
  queue = {seed};
  partOf_[seed] = sheet;
  for (std::size_t next = 0; next < queue.size(); ++next) {
    const Index element = queue[next];
    // At the halo's rim a junction may look like a plain edge.
    if (mesh_.isNearRim(element)) continue;
    forEachInSheet(mesh_, element, [&](Index other, bool isWoundAlike) {
      if (partOf_[other] != kNone) return;
      partOf_[other] = sheet;
      isFlipped_[other] = (isFlipped_[element] != 0) == isWoundAlike;
      queue.push_back(other);
    });
  }
}

void Parts::joinOverProcesses(Index count) {
  Communicator* const communicator = mesh_.partition.communicator();
  const std::int64_t first = communicator ? std::int64_t{communicator->rank()} << 31U : 0;
  for (Index part = 0; part < count; ++part) labels_.push_back(first + part);
  if (!communicator) return;
  // A part that holds no witness cannot pass its label on, so it must yield to any other.
  for (std::int64_t& label : labels_) label |= kYielding;
  for (Index v = 0; v < mesh_.ownedVertices; ++v)
    labels_[of(*mesh_.fan(v).first / 3)] &= ~kYielding;
  Flags turned(count);
  while (mesh_.partition.any(adoptLabels(turned))) {
  }

  const std::vector<std::int64_t> labels = labels_;
  std::sort(labels_.begin(), labels_.end());
  labels_.erase(std::unique(labels_.begin(), labels_.end()), labels_.end());
  const auto partWith = [&](std::int64_t label) {
    const auto at = std::lower_bound(labels_.begin(), labels_.end(), label);
    return at != labels_.end() && *at == label ? static_cast<Index>(at - labels_.begin()) : kNone;
  };
  forEach(mesh_.elementCount(), [&](Index element) {
    isFlipped_[element] ^= turned[partOf_[element]];
    partOf_[element] = partWith(labels[partOf_[element]]);
  });

  std::vector<double> foreign(labels_.begin(),
                              std::lower_bound(labels_.begin(), labels_.end(), first));
  foreign = gatherAll(*communicator, foreign);
  std::sort(foreign.begin(), foreign.end());
  foreign.erase(std::unique(foreign.begin(), foreign.end()), foreign.end());
  for (const double label : foreign) shared_.push_back(partWith(static_cast<std::int64_t>(label)));
}

bool Parts::adoptLabels(Flags& turned) {
  const auto witnessOf = [&](Index element) {
    const Simplex simplex = simplexOf(mesh_.points, mesh_.elements[element]);
    const double way = turned[of(element)] ? -sign(element) : sign(element);
    return Witness{labels_[of(element)], centroidOf(mesh_.dimension, simplex),
                   way * windingOf(mesh_.dimension, simplex)};
  };
  std::vector<Witness> witnesses(mesh_.points.size());
  forEach(mesh_.ownedVertices, [&](Index v) { witnesses[v] = witnessOf(*mesh_.fan(v).first / 3); });
  mesh_.partition.share(witnesses);
  bool hasChanged = false;
  for (Index vertex = mesh_.ownedVertices; vertex < mesh_.vertexCount(); ++vertex) {
    const Witness& theirs = witnesses[vertex];
    if (mesh_.nearRim[vertex] || theirs.winding.isZero(0)) continue;
    const auto gapTo = [&](Index corner) {
      return (witnessOf(corner / 3).centroid - theirs.centroid).squaredNorm();
    };
    const IndexRange fan = mesh_.fan(vertex);
    const Index element = *std::min_element(fan.begin(), fan.end(), [&](Index a, Index b) {
      return gapTo(a) < gapTo(b);
    }) / 3;
    if (theirs.label >= labels_[of(element)]) continue;
    turned[of(element)] ^= witnessOf(element).winding.dot(theirs.winding) < 0 ? 1 : 0;
    labels_[of(element)] = theirs.label;
    hasChanged = true;
  }
  return hasChanged;
}

void Parts::join(Table& rows, Communicator::Reduction how) const {
  if (shared_.empty()) return;
  const double nothing =
      how == Communicator::Reduction::Sum ? 0 : std::numeric_limits<double>::lowest();
  const auto count = static_cast<Index>(shared_.size());
  Table all = Table::Constant(count, rows.cols(), nothing);
  for (Index i = 0; i < count; ++i) {
    if (shared_[i] != kNone) all.row(i) = rows.row(shared_[i]);
  }
  mesh_.partition.communicator()->reduce(all.data(), all.size(), how);
  for (Index i = 0; i < count; ++i) {
    if (shared_[i] != kNone) rows.row(shared_[i]) = all.row(i);
  }
}

std::vector<Box> Parts::bounds() const {
  std::vector<Box> boxes(count());
  for (Index element = 0; element < mesh_.elementCount(); ++element) {
    boxes[of(element)].extend(boxOf(simplexOf(mesh_.points, mesh_.elements[element])));
  }
  Table rows(count(), 6);
  for (Index part = 0; part < count(); ++part) {
    rows.block<1, 3>(part, 0) = -boxes[part].min();
    rows.block<1, 3>(part, 3) = boxes[part].max();
  }
  max(rows);
  for (Index part = 0; part < count(); ++part) {
    boxes[part] = Box(-Vec3(&rows(part, 0)), Vec3(&rows(part, 3)));
  }
  return boxes;
}

std::vector<Vec3> Parts::planes() const {
  const std::vector<Box> boxes = bounds();
  const Table moments = sumOver<16>([&](Index element) {
    Eigen::Matrix4d both = Eigen::Matrix4d::Zero();
    for (int k = 0; k < 2; ++k) {
      const Vec3 point = mesh_.points[mesh_.elements[element][k]] - boxes[of(element)].center();
      const Eigen::Vector4d lifted(point[0], point[1], point[2], 1);
      both += lifted * lifted.transpose();
    }
    return Eigen::Matrix<double, 16, 1>(both.data());
  });
  std::vector<Vec3> normals(count(), Vec3::Zero());
  forEach(count(), [&](Index part) {
    const Eigen::Matrix4d sums(&moments(part, 0));
    if (sums(3, 3) == 0) return;
    const Vec3 first = sums.col(3).head<3>();
    const Tensor spread = sums.topLeftCorner<3, 3>() - first * first.transpose() / sums(3, 3);
    const Eigen::SelfAdjointEigenSolver<Tensor> solver(spread);
    const Vec3& variances = solver.eigenvalues();
    if (variances[0] < kFlatVariance * variances[2] &&
        variances[1] > kFlatVariance * variances[2]) {
      normals[part] = solver.eigenvectors().col(0);
    }
  });
  return normals;
}

}  // namespace mmpde
