#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "engine/Types.h"

// Work is cut into chunks that do not depend on the number of threads, and partial results are
// joined in chunk order, so every result has the same bits on any number of threads.
namespace mmpde {

constexpr Index kChunkSize = 1024;

inline Index chunkCount(Index count) { return (count + kChunkSize - 1) / kChunkSize; }

/// The number of cores that this thread may run on.
int availableThreads();

/// Runs `work` with at most `threads` threads; 0 allows all that are available. They are started
/// once for all loops within `work`; a loop outside any such call starts its own.
void withThreads(int threads, const std::function<void()>& work);

/// Runs `work`, and asks `mayGoOn` on this thread, from within its parallel loops, a few times a
/// second. If the answer is no, leaves `work` as an exception would, and returns false.
bool runInterruptibly(const std::function<bool()>& mayGoOn, const std::function<void()>& work);

/// Calls task(i) for each i below `count`, in parallel. For tasks of a few microseconds or more.
/// Loops may be nested. If tasks throw, the exception of the lowest is passed on.
void forEachTask(Index count, const std::function<void(Index)>& task);

/// Calls body(begin, end) for each chunk of [0, count).
template <class Body>
void forEachChunk(Index count, const Body& body) {
  forEachTask(chunkCount(count), [&](Index chunk) {
    body(chunk * kChunkSize, std::min(count, (chunk + 1) * kChunkSize));
  });
}

template <class Body>
void forEach(Index count, const Body& body) {
  forEachChunk(count, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) body(i);
  });
}

/// Calls add(total, i) on a copy of `zero` for each chunk, then join(total, chunkTotal) in order.
template <class Total, class Add, class Join>
Total reduce(Index count, const Total& zero, const Add& add, const Join& join) {
  std::vector<Total> parts(chunkCount(count), zero);
  forEachChunk(count, [&](Index begin, Index end) {
    Total part = zero;
    for (Index i = begin; i < end; ++i) add(part, i);
    parts[begin / kChunkSize] = std::move(part);
  });
  Total total = zero;
  for (const Total& part : parts) join(total, part);
  return total;
}

template <class Term>
double sumOver(Index count, const Term& term) {
  return reduce(
      count, 0.0, [&](double& total, Index i) { total += term(i); },
      [](double& total, double part) { total += part; });
}

/// The largest term, or `floor` if that is larger.
template <class Term>
double maxOver(Index count, double floor, const Term& term) {
  return reduce(
      count, floor, [&](double& most, Index i) { most = std::max<double>(most, term(i)); },
      [](double& most, double part) { most = std::max(most, part); });
}

/// The items that find(items, i) appends, in the order of i.
template <class Item, class Find>
std::vector<Item> collect(Index count, const Find& find) {
  using Items = std::vector<Item>;
  return reduce(count, Items(), find, [](Items& all, const Items& part) {
    all.insert(all.end(), part.begin(), part.end());
  });
}

}  // namespace mmpde
