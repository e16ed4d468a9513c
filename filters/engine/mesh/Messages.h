#pragma once

#include <cstring>
#include <string>
#include <utility>
#include <vector>

#include "engine/Communicator.h"

namespace mmpde {

// Collective operations for setting a run up, when ranks do not yet know who will write to them.

/// Adds a list of plain items to a message.
template <class Item>
void pack(Communicator::Bytes& message, const std::vector<Item>& items) {
  const std::size_t count = items.size();
  const auto* header = reinterpret_cast<const char*>(&count);
  const auto* body = reinterpret_cast<const char*>(items.data());
  message.insert(message.end(), header, header + sizeof count);
  message.insert(message.end(), body, body + count * sizeof(Item));
}

inline void pack(Communicator::Bytes& message, const std::string& text) {
  pack(message, std::vector<char>(text.begin(), text.end()));
}

/// Reads a message's lists in the order in which they were packed.
class Unpacker {
 public:
  explicit Unpacker(const Communicator::Bytes& message)
      : next_(message.data()), end_(message.data() + message.size()) {}

  bool done() const { return next_ == end_; }

  template <class Item>
  std::vector<Item> list() {
    std::size_t count = 0;
    read(&count, sizeof count);
    std::vector<Item> items(count);
    read(items.data(), count * sizeof(Item));
    return items;
  }

  std::string text() {
    const auto letters = list<char>();
    return {letters.begin(), letters.end()};
  }

 private:
  void read(void* target, std::size_t size) {
    if (size > 0) std::memcpy(target, next_, size);
    next_ += size;
  }

  const char* next_;
  const char* end_;
};

/// The values of all ranks, one after another in rank order.
std::vector<double> gatherAll(Communicator& communicator, const std::vector<double>& values);

/// Sends each message to its rank, which may be this one, and returns those sent here.
Communicator::Messages deliver(Communicator& communicator, Communicator::Messages outgoing);

/// The same for lists of plain items.
template <class Item>
std::map<int, std::vector<Item>> deliverLists(Communicator& communicator,
                                              const std::map<int, std::vector<Item>>& lists) {
  Communicator::Messages outgoing;
  for (const auto& [rank, items] : lists) pack(outgoing[rank], items);
  std::map<int, std::vector<Item>> received;
  for (const auto& [rank, message] : deliver(communicator, std::move(outgoing))) {
    received[rank] = Unpacker(message).list<Item>();
  }
  return received;
}

/// The lowest rank on which `condition` holds, or the number of ranks.
int firstRankWith(Communicator& communicator, bool condition);

/// The root's message, on every rank.
Communicator::Bytes broadcast(Communicator& communicator, int root,
                              const Communicator::Bytes& message);

}  // namespace mmpde
