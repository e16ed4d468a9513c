#pragma once

#include <cstddef>
#include <map>
#include <vector>

namespace mmpde {

/// All that the engine needs of the other processes. Every call is collective.
class Communicator {
 public:
  enum class Reduction { Sum, Max };
  using Bytes = std::vector<char>;
  /// One message for each rank in the map.
  using Messages = std::map<int, Bytes>;

  virtual ~Communicator() = default;
  virtual int rank() const = 0;
  virtual int size() const = 0;
  /// Replaces each value by its sum or maximum over the ranks, with the same bits on each.
  virtual void reduce(double* values, std::size_t count, Reduction how) = 0;
  /// Sends `outgoing` and fills `incoming`, whose senders and sizes the caller has already set.
  virtual void exchange(const Messages& outgoing, Messages& incoming) = 0;
};

}  // namespace mmpde
