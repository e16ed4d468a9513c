#pragma once

#include <algorithm>
#include <vector>

#include "engine/mesh/Mesh.h"

namespace mmpde {

/// The vertices of a periodic mesh that are translates of each other, in groups that move as one:
/// two on opposite faces of the bounding box, four on its edges, eight at its corners.
///
/// A group's members may belong to different processes, so the methods are collective. They read
/// and write owned vertices only, and do nothing if the mesh is not periodic.
class Partners {
 public:
  struct Member {
    Index vertex;
    Index group;   ///< The same number on all processes.
    bool isFirst;  ///< True for one member of each group.
  };

  Partners() = default;
  Partners(const Partition& partition, std::vector<Member> members, Index groupCount);

  bool empty() const { return sizes_.empty(); }
  /// In the order of their vertices.
  const std::vector<Member>& members() const { return members_; }

  /// Calls set(vertex, mean) with the mean of get(vertex), an Eigen vector, over each group.
  template <class Get, class Set>
  void average(const Get& get, const Set& set) const {
    const auto sums = sumOf(get, false);
    for (const Member& member : members_) {
      set(member.vertex, (sums.col(member.group) / sizes_[member.group]).eval());
    }
  }

  /// The same for Eigen vectors that are stored for each vertex.
  template <class Vector>
  void average(std::vector<Vector>& values) const {
    average([&](Index vertex) { return values[vertex]; },
            [&](Index vertex, const auto& mean) {
              values[vertex] = mean.template cast<typename Vector::Scalar>();
            });
  }

  /// As average(), with the first member's value in place of the mean.
  template <class Get, class Set>
  void copyFirst(const Get& get, const Set& set) const {
    const auto firsts = sumOf(get, true);
    for (const Member& member : members_) set(member.vertex, firsts.col(member.group).eval());
  }

  /// Gives each member its group's largest value, or least. Both return the vertices that changed.
  template <class T>
  std::vector<Index> takeMost(std::vector<T>& values) const {
    return takeExtreme(values, 1);
  }
  template <class T>
  std::vector<Index> takeLeast(std::vector<T>& values) const {
    return takeExtreme(values, -1);
  }

 private:
  template <class Get>
  auto sumOf(const Get& get, bool firstOnly) const {
    constexpr int kRows = std::decay_t<decltype(get(0))>::RowsAtCompileTime;
    using Sums = Eigen::Matrix<double, kRows, Eigen::Dynamic>;
    Sums sums = Sums::Zero(kRows, static_cast<Eigen::Index>(sizes_.size()));
    for (const Member& member : members_) {
      if (firstOnly && !member.isFirst) continue;
      sums.col(member.group) += get(member.vertex).template cast<double>();
    }
    if (!empty()) partition_.sum(sums.data(), sums.size());
    return sums;
  }

  template <class T>
  std::vector<Index> takeExtreme(std::vector<T>& values, double sign) const {
    std::vector<double> most(sizes_.size(), -HUGE_VAL);
    for (const Member& member : members_) {
      const double value = sign * static_cast<double>(values[member.vertex]);
      most[member.group] = std::max(most[member.group], value);
    }
    if (!empty()) partition_.max(most.data(), most.size());
    std::vector<Index> changed;
    for (const Member& member : members_) {
      if (sign * static_cast<double>(values[member.vertex]) == most[member.group]) continue;
      values[member.vertex] = static_cast<T>(sign * most[member.group]);
      changed.push_back(member.vertex);
    }
    return changed;
  }

  Partition partition_;  ///< Without links: for reductions only.
  std::vector<Member> members_;
  std::vector<double> sizes_;  ///< For each group.
};

}  // namespace mmpde
