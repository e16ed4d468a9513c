#include "engine/input/Arrays.h"

#include <cstdlib>
#include <cstring>
#include <new>

#include "engine/Threads.h"

namespace mmpde {

namespace {

/// What Array::owner points to, in the arrays that are made here.
struct ArrayStorage {
  std::unique_ptr<void, decltype(&std::free)> values{nullptr, &std::free};
  std::vector<std::shared_ptr<const void>> letters;  ///< What its texts point into.
};

void keepLetters(Array& array, const std::shared_ptr<const void>& letters) {
  if (!isText(array) || !letters) return;
  auto* storage = const_cast<ArrayStorage*>(static_cast<const ArrayStorage*>(array.owner.get()));
  if (storage->letters.empty() || storage->letters.back() != letters) {
    storage->letters.push_back(letters);
  }
}

std::size_t valueCount(const Array& array) {
  return static_cast<std::size_t>(array.rows) * array.components;
}

}  // namespace

std::size_t rowBytes(const Array& array) {
  std::size_t size = sizeof(const char*);
  if (!isText(array)) withNumbers(array, [&](const auto* values) { size = sizeof *values; });
  return size * array.components;
}

Array arrayLike(const Array& model, std::int64_t rows) {
  const auto storage = std::make_shared<ArrayStorage>();
  storage->values.reset(std::calloc(rows * rowBytes(model) + 1, 1));
  if (!storage->values) throw std::bad_alloc();
  Array array = model;
  array.values = storage->values.get();
  array.rows = rows;
  array.owner = storage;
  if (isText(array)) std::fill_n(writableValues<const char*>(array), valueCount(array), "");
  return array;
}

Array textArray(const Array& model, std::vector<std::string> texts) {
  const auto letters = std::make_shared<std::vector<std::string>>(std::move(texts));
  Array array = arrayLike(model, static_cast<std::int64_t>(letters->size()) / model.components);
  std::transform(letters->begin(), letters->end(), writableValues<const char*>(array),
                 [](const std::string& text) { return text.c_str(); });
  keepLetters(array, letters);
  return array;
}

void copyRows(const Array& from, Index fromRow, Array& to, Index toRow, Index count) {
  const std::size_t size = rowBytes(from);
  std::copy_n(valuesOf<char>(from) + fromRow * size, count * size,
              writableValues<char>(to) + toRow * size);
  keepLetters(to, from.owner);
}

void copyRowsWhere(const Array& from, Array& to, Index count,
                   const std::function<Index(Index)>& rowOf) {
  if (from.type != to.type) {
    std::vector<double> values(valueCount(from));
    readDoubles(from, static_cast<Index>(from.rows), values.data());
    Array converted = arrayLike(to, from.rows);
    writeDoubles(values.data(), converted);
    return copyRowsWhere(converted, to, count, rowOf);
  }
  const std::size_t size = rowBytes(from);
  char* target = writableValues<char>(to);
  forEach(count, [&](Index i) {
    const Index row = rowOf(i);
    if (row != kNone) std::memcpy(target + i * size, valuesOf<char>(from) + row * size, size);
  });
  keepLetters(to, from.owner);
}

Array sliceRows(const Array& array, Index first, Index count) {
  if (first == 0 && count == array.rows) return array;
  Array slice = arrayLike(array, count);
  copyRows(array, first, slice, 0, count);
  return slice;
}

Array gatherRows(const Array& array, const std::vector<Index>& rows) {
  const auto count = static_cast<Index>(rows.size());
  Array result = arrayLike(array, count);
  copyRowsWhere(array, result, count, [&](Index i) { return rows[i]; });
  return result;
}

void readDoubles(const Array& array, Index rows, double* values) {
  const std::size_t count = static_cast<std::size_t>(rows) * array.components;
  withNumbers(array, [&](const auto* own) { std::copy_n(own, count, values); });
}

void writeDoubles(const double* values, Array& array) {
  withNumbers(array, [&](const auto* own) {
    using Value = std::decay_t<decltype(*own)>;
    using Limits = std::numeric_limits<Value>;
    std::transform(values, values + valueCount(array), const_cast<Value*>(own), [](double value) {
      const bool fits = !Limits::is_integer || (value >= static_cast<double>(Limits::lowest()) &&
                                                value < static_cast<double>(Limits::max()) + 1);
      return fits ? static_cast<Value>(value) : Value();
    });
  });
}

bool sameRows(const Array& array, Index a, Index b) {
  const std::size_t width = array.components;
  if (isText(array)) {
    const auto* texts = valuesOf<const char*>(array);
    return std::equal(texts + a * width, texts + (a + 1) * width, texts + b * width,
                      [](const char* x, const char* y) { return std::strcmp(x, y) == 0; });
  }
  bool same = true;
  withNumbers(array, [&](const auto* values) {
    same = std::equal(
        values + a * width, values + (a + 1) * width, values + b * width, [](auto x, auto y) {
          return x == y ||
                 (std::isnan(static_cast<double>(x)) && std::isnan(static_cast<double>(y)));
        });
  });
  return same;
}

Array admitted(const Array& array, int origin) {
  Array own = array;
  own.owner = nullptr;
  own.origin = origin;
  if (array.type != ValueType::Bit) return own;
  own = arrayLike(own, array.rows);
  for (std::size_t i = 0; i < valueCount(array); ++i) {
    writableValues<std::uint8_t>(own)[i] = valuesOf<std::uint8_t>(array)[i / 8] >> (7 - i % 8) & 1;
  }
  return own;
}

Array released(Array array) {
  if (array.type != ValueType::Bit) return array;
  Array packed = arrayLike(array, (array.rows + 7) / 8);
  for (std::size_t i = 0; i < valueCount(array); ++i) {
    if (valuesOf<std::uint8_t>(array)[i])
      writableValues<std::uint8_t>(packed)[i / 8] |= 0x80 >> i % 8;
  }
  packed.rows = array.rows;
  return packed;
}

}  // namespace mmpde
