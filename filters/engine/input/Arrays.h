#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "engine/Data.h"
#include "engine/Types.h"

namespace mmpde {

/// The bits of vtkGhostType.
enum GhostType : std::uint8_t { kDuplicate = 1, kHiddenPoint = 2, kHiddenCell = 32 };

namespace names {

constexpr const char* kGhostType = "vtkGhostType";
constexpr const char* kValidMask = "vtkValidPointMask";
constexpr const char* kOriginalCellIds = "vtkOriginalCellIds";

// The point and cell arrays that the filter adds.
constexpr const char* kEquidistribution = "Equidistribution";
constexpr const char* kAlignment = "Alignment";
constexpr const char* kSmallestAngle = "SmallestAngle";
constexpr const char* kScaledJacobian = "ScaledJacobian";
constexpr const char* kDisplacement = "MeshDisplacement";
constexpr const char* kMetric = "MeshMetric";
constexpr const char* kVertexKind = "VertexKind";
constexpr const char* kOriginalPointIds = "vtkOriginalPointIds";

inline constexpr std::array kReportArrays = {kEquidistribution, kAlignment,    kSmallestAngle,
                                             kScaledJacobian,   kDisplacement, kMetric,
                                             kVertexKind};

}  // namespace names

// Operations on whole rows of arrays. Behind the public API a Bit array has a byte for each value,
// so that every row is a run of bytes.

/// Calls use(values) with a pointer of the array's own type, which must not be Text.
template <class Use>
void withNumbers(const Array& array, const Use& use) {
  const auto as = [&](auto zero) { use(static_cast<const decltype(zero)*>(array.values)); };
  switch (array.type) {
    case ValueType::Int8:  // NOLINT(bugprone-branch-clone): the types differ.
      return as(std::int8_t());
    case ValueType::Int16:
      return as(std::int16_t());
    case ValueType::UInt16:
      return as(std::uint16_t());
    case ValueType::Int32:
      return as(std::int32_t());
    case ValueType::UInt32:
      return as(std::uint32_t());
    case ValueType::Int64:
      return as(std::int64_t());
    case ValueType::UInt64:
      return as(std::uint64_t());
    case ValueType::Float32:
      return as(float());
    case ValueType::Float64:
      return as(double());
    default:
      return as(std::uint8_t());
  }
}

inline bool isText(const Array& array) { return array.type == ValueType::Text; }
inline bool isReal(const Array& array) {
  return array.type == ValueType::Float32 || array.type == ValueType::Float64;
}

std::size_t rowBytes(const Array& array);

template <class Value>
const Value* valuesOf(const Array& array) {
  return static_cast<const Value*>(array.values);
}

/// Only for an array that arrayLike() has made, and that nothing shares yet.
template <class Value>
Value* writableValues(Array& array) {
  return const_cast<Value*>(valuesOf<Value>(array));
}

/// Zeros or empty texts, with the type, name, roles and components of `model`.
Array arrayLike(const Array& model, std::int64_t rows);

/// Makes an array of float, double, int32_t or int64_t, and returns it with its values.
template <class Value>
std::pair<Array, Value*> newArray(const std::string& name, int components, std::int64_t rows) {
  constexpr bool kIsWide = sizeof(Value) == 8;
  constexpr ValueType kType = std::is_floating_point_v<Value>
                                  ? (kIsWide ? ValueType::Float64 : ValueType::Float32)
                                  : (kIsWide ? ValueType::Int64 : ValueType::Int32);
  Array array = arrayLike({nullptr, kType, 0, components, name}, rows);
  return {array, writableValues<Value>(array)};
}

/// An array like `model` that holds its own copy of the texts.
Array textArray(const Array& model, std::vector<std::string> texts);

/// Between arrays of one type and width.
void copyRows(const Array& from, Index fromRow, Array& to, Index toRow, Index count);

/// Copies row rowOf(i) of `from` to row i of `to`, for each i below `count` for which it is not
/// kNone. Numbers are converted to the type of `to`.
void copyRowsWhere(const Array& from, Array& to, Index count,
                   const std::function<Index(Index)>& rowOf);

/// Some rows of an array, which is not copied if they are all of it.
Array sliceRows(const Array& array, Index first, Index count);

/// The listed rows, with zeros for kNone.
Array gatherRows(const Array& array, const std::vector<Index>& rows);

/// Converts the first `rows` of an array of numbers.
void readDoubles(const Array& array, Index rows, double* values);

/// Converts as many values as the array has, which must fit its type.
void writeDoubles(const double* values, Array& array);

/// Whether two rows hold the same values. Zeros of either sign are the same, and so are NaNs.
bool sameRows(const Array& array, Index a, Index b);

/// The caller's array as it is used behind the public API, where it is number `origin` of its
/// block.
Array admitted(const Array& array, int origin);

/// The reverse, for an array of the result.
Array released(Array array);

}  // namespace mmpde
