#pragma once

#include <cstddef>
#include <vector>

namespace mmpde {

/// Has all threads map fresh memory at once, in huge pages where the system offers them. Left to
/// the first write, that is a tenth of a large run, on one thread.
void prepareMemory(void* start, std::size_t bytes);

/// A vector with an item for each vertex or element.
template <class T>
std::vector<T> largeVector(std::size_t count, const T& value = T()) {
  std::vector<T> items;
  items.reserve(count);
  prepareMemory(items.data(), count * sizeof(T));
  items.resize(count, value);
  return items;
}

template <class T>
std::vector<T> largeCopy(const std::vector<T>& original) {
  std::vector<T> items;
  items.reserve(original.size());
  prepareMemory(items.data(), original.size() * sizeof(T));
  items.assign(original.begin(), original.end());
  return items;
}

}  // namespace mmpde
