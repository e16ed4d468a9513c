// The loops over bytes that are too slow in NumPy. They know no file format, allocate nothing, and
// are called only by surface_mmpde/formats/native.py, which sizes their buffers.

#include <algorithm>
#include <charconv>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <string_view>

#include "c/surface_mmpde.h"

// Some C++ libraries still convert only integers. C's functions are then used, which are slower.
#if defined(__cpp_lib_to_chars) || _LIBCPP_AVAILABILITY_HAS_FROM_CHARS_FLOATING_POINT
#define MMPDE_FLOATING_CHARCONV
#endif

/// A line of text that is neither blank nor a comment.
struct ScannedLine {
  std::int64_t start;  ///< Of its first word.
  std::int32_t count;  ///< Of its numbers.
  std::int16_t key;    ///< Which keyword begins it, or kNoKeyword, or kUnknownKeyword.
  std::int16_t clean;  ///< Whether nothing but numbers follows the keyword.
};

/// Of one property in a row of binary data.
struct PropertyLayout {
  std::int32_t lengthSize;  ///< 0 unless it is a list.
  std::int32_t valueSize;
};

namespace {

constexpr std::int16_t kNoKeyword = -1;
constexpr std::int16_t kUnknownKeyword = -2;
constexpr int kCornerWidth = 3;
constexpr int kLongestPrinted = 32;

/// As Python's split() has it.
bool isBlank(char letter) { return letter == ' ' || (letter >= '\t' && letter <= '\r'); }

/// Takes the next word off `line`. It is empty at the end, and at a comment.
std::string_view takeWord(std::string_view& line) {
  std::size_t from = 0;
  while (from < line.size() && isBlank(line[from])) ++from;
  std::size_t to = from;
  for (; to < line.size() && !isBlank(line[to]); ++to) {
    // Windows prints what is not a number as 1.#QNAN, which must not pass for 1.
    if (line[to] == '#' && (to == from || line[to - 1] != '.')) break;
  }
  const std::string_view word = line.substr(from, to - from);
  line.remove_prefix(to);
  return word;
}

/// Also takes a plus sign, Fortran's exponent D, and numbers beyond the range of double.
bool parseRareNumber(std::string_view word, double& value) {
  char copy[400];
  if (word.size() >= sizeof copy || word.find_first_of("xX") != std::string_view::npos) {
    return false;
  }
  *std::transform(word.begin(), word.end(), copy,
                  [](char letter) { return letter == 'D' || letter == 'd' ? 'e' : letter; }) = 0;
  char* end = nullptr;
  value = std::strtod(copy, &end);
  return end == copy + word.size();
}

bool parseNumber(std::string_view word, double& value) {
  if (word.empty()) return false;
  const char* const end = word.data() + word.size();
  std::uint32_t whole = 0;
  if (const auto read = std::from_chars(word.data(), end, whole);
      read.ptr == end && read.ec == std::errc()) {
    value = whole;
    return true;
  }
  // Of words, only nan and inf are numbers.
  if (word[0] > '9' && (word[0] | 0x20) != 'n' && (word[0] | 0x20) != 'i') return false;
#ifdef MMPDE_FLOATING_CHARCONV
  const auto read = std::from_chars(word.data(), end, value);
  if (read.ptr == end && read.ec == std::errc()) return true;
#endif
  return parseRareNumber(word, value);
}

/// 1, 1/2, 1//3 or 1/2/3. What is left out is NaN.
bool parseCorner(std::string_view word, double* values) {
  for (int k = 0; k < kCornerWidth; ++k) {
    const std::string_view part = word.substr(0, word.find('/'));
    word.remove_prefix(std::min(word.size(), part.size() + 1));
    values[k] = std::numeric_limits<double>::quiet_NaN();
    if ((k == 0 || !part.empty()) && !parseNumber(part, values[k])) return false;
  }
  return word.empty();
}

std::int16_t findKeyword(std::string_view word, const char* const* keywords) {
  for (std::int16_t key = 0; keywords[key] != nullptr; ++key) {
    const char* const keyword = keywords[key];
    std::size_t k = 0;
    while (k < word.size() && keyword[k] != 0 && (word[k] | 0x20) == keyword[k]) ++k;
    if (k == word.size() && keyword[k] == 0) return key;
  }
  return kUnknownKeyword;
}

char* printNumber(char kind, double value, char* out) {
  char* const limit = out + kLongestPrinted;
  if (kind == 'i') return std::to_chars(out, limit, static_cast<std::int64_t>(value)).ptr;
#ifdef MMPDE_FLOATING_CHARCONV
  if (kind == 'f') return std::to_chars(out, limit, static_cast<float>(value)).ptr;
  return std::to_chars(out, limit, value).ptr;
#else
  return out + std::snprintf(out, kLongestPrinted, kind == 'f' ? "%.9g" : "%.17g", value);
#endif
}

std::uint64_t hashOf(const std::uint64_t* row, std::int64_t width) {
  std::uint64_t hash = 0;
  for (std::int64_t k = 0; k < width; ++k) {
    hash = (hash ^ row[k] ^ (row[k] >> 29U)) * 0x9e3779b97f4a7c15U;
    hash ^= hash >> 32U;
  }
  return hash;
}

}  // namespace

/// Fills `lines` and `numbers` from text[from, to), and returns how many lines there are.
/// `keywords` are in lower case and end with null. After the first `cornerKeywords` of them, each
/// word is an OBJ corner and gives three numbers.
extern "C" MMPDE_API std::int64_t mmpde_text_scan(const char* text, std::int64_t from,
                                                  std::int64_t to, const char* const* keywords,
                                                  std::int64_t cornerKeywords, ScannedLine* lines,
                                                  double* numbers) {
  std::int64_t found = 0;
  std::string_view rest(text + from, static_cast<std::size_t>(to - from));
  while (!rest.empty()) {
    std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(rest.size(), line.size() + 1));
    std::string_view word = takeWord(line);
    if (word.empty()) continue;
    ScannedLine& scanned = lines[found++];
    scanned = {word.data() - text, 1, kNoKeyword, 1};
    if (!parseNumber(word, numbers[0])) {
      scanned.key = findKeyword(word, keywords);
      scanned.count = 0;
    }
    const bool corners = scanned.key >= 0 && scanned.key < cornerKeywords;
    for (word = takeWord(line); !word.empty(); word = takeWord(line)) {
      double* const next = numbers + scanned.count;
      if (scanned.count > std::numeric_limits<std::int32_t>::max() - kCornerWidth ||
          !(corners ? parseCorner(word, next) : parseNumber(word, *next))) {
        scanned.clean = 0;
        break;
      }
      scanned.count += corners ? kCornerWidth : 1;
    }
    numbers += scanned.count;
  }
  return found;
}

/// Prints `pattern` for each row, and returns the bytes written. %i, %f and %d take the next value
/// as an integer, a float or a double, in digits that read back the same.
extern "C" MMPDE_API std::int64_t mmpde_text_print(const char* pattern, const double* values,
                                                   std::int64_t rows, char* out) {
  const char* const begin = out;
  for (std::int64_t row = 0; row < rows; ++row) {
    for (const char* letter = pattern; *letter != 0; ++letter) {
      if (*letter == '%') {
        out = printNumber(*++letter, *values++, out);
      } else {
        *out++ = *letter;
      }
    }
  }
  return out - begin;
}

/// Finds where each of `rows` binary rows starts, from `at` on. Returns where the last one ends, or
/// -1 if that is beyond `size`.
extern "C" MMPDE_API std::int64_t mmpde_text_walk(const unsigned char* data, std::int64_t at,
                                                  std::int64_t size, const PropertyLayout* layout,
                                                  std::int64_t properties, std::int64_t bigEndian,
                                                  std::int64_t rows, std::int64_t* starts) {
  for (std::int64_t row = 0; row < rows; ++row) {
    starts[row] = at;
    for (std::int64_t k = 0; k < properties; ++k) {
      const int lengthSize = layout[k].lengthSize;
      if (at + lengthSize > size) return -1;
      std::int64_t length = lengthSize == 0 ? 1 : 0;
      for (int byte = 0; byte < lengthSize; ++byte) {
        length = 256 * length + data[at + (bigEndian != 0 ? byte : lengthSize - 1 - byte)];
      }
      at += lengthSize + length * layout[k].valueSize;
    }
  }
  return at <= size ? at : -1;
}

/// Numbers the distinct rows in the order in which they first appear, and returns their count.
/// `slots` is a hash table full of -1, whose size is a power of two above `rows`.
extern "C" MMPDE_API std::int64_t mmpde_text_distinct(const std::uint64_t* table, std::int64_t rows,
                                                      std::int64_t width, std::int32_t* slots,
                                                      std::int64_t slotCount,
                                                      std::int64_t* firstRows,
                                                      std::int64_t* numbers) {
  const auto mask = static_cast<std::uint64_t>(slotCount - 1);
  std::int32_t count = 0;
  for (std::int64_t k = 0; k < rows; ++k) {
    const std::uint64_t* const row = table + k * width;
    std::uint64_t slot = hashOf(row, width) & mask;
    while (slots[slot] >= 0 &&
           !std::equal(row, row + width, table + firstRows[slots[slot]] * width)) {
      slot = (slot + 1) & mask;
    }
    if (slots[slot] < 0) {
      firstRows[count] = k;
      slots[slot] = count++;
    }
    numbers[k] = slots[slot];
  }
  return count;
}
