#pragma once

#include <cstring>
#include <map>
#include <vector>

#include "engine/Communicator.h"
#include "engine/Types.h"

namespace mmpde {

/// The one seam between a process and the others that hold parts of the same mesh.
///
/// Each vertex has one owner, which holds all elements around it and computes its values; other
/// processes hold copies. A default-constructed partition is serial: every call changes nothing.
class Partition {
 public:
  /// Vertices by rank. Both ends of a link list the same vertices in the same order.
  using Links = std::map<int, std::vector<Index>>;

  Partition() = default;
  Partition(Communicator* communicator, Links lent, Links borrowed);

  Communicator* communicator() const { return communicator_; }
  bool isSerial() const { return communicator_ == nullptr; }

  double sum(double value) const;
  double max(double value) const;
  double min(double value) const { return -max(-value); }
  bool any(bool value) const { return max(value ? 1 : 0) > 0; }
  void sum(double* values, std::size_t count) const;
  void max(double* values, std::size_t count) const;

  /// Overwrites each copy's value with its owner's. `T` is plain data, one for each vertex.
  template <class T>
  void share(std::vector<T>& values) const {
    transfer(values, lent_, borrowed_, [](T& copy, const T& owners) { copy = owners; });
  }

  /// Sets a flag everywhere if any process has set it.
  void unite(Flags& flags) const;

  /// Lowers each value to the least that any process has for its vertex. Returns the vertices whose
  /// values fell here.
  std::vector<Index> takeLeast(std::vector<float>& values) const;

  /// The links of those vertices only for which the borrower's flag is set.
  Partition restrictedTo(const Flags& wanted) const;

  /// The partition of groups of vertices. `groups` holds each owned vertex's group, below `count`.
  /// Copies get their groups here, numbered from `count`, which grows to include them.
  /// A vertex whose group is kNone is in none, and so are its copies.
  Partition grouped(std::vector<Index>& groups, Index& count) const;

 private:
  template <class T, class Merge>
  void transfer(std::vector<T>& values, const Links& from, const Links& to, Merge merge) const {
    if (isSerial()) return;
    Communicator::Messages outgoing, incoming;
    for (const auto& [rank, vertices] : from) {
      auto& bytes = outgoing[rank];
      bytes.resize(vertices.size() * sizeof(T));
      for (std::size_t i = 0; i < vertices.size(); ++i) {
        const void* value = &values[vertices[i]];
        std::memcpy(&bytes[i * sizeof(T)], value, sizeof(T));
      }
    }
    for (const auto& [rank, vertices] : to) incoming[rank].resize(vertices.size() * sizeof(T));
    communicator_->exchange(outgoing, incoming);
    for (const auto& [rank, vertices] : to) {
      const auto& bytes = incoming[rank];
      for (std::size_t i = 0; i < vertices.size(); ++i) {
        T value;
        std::memcpy(static_cast<void*>(&value), &bytes[i * sizeof(T)], sizeof(T));
        merge(values[vertices[i]], value);
      }
    }
  }

  Communicator* communicator_ = nullptr;
  Links lent_;
  Links borrowed_;
};

}  // namespace mmpde
