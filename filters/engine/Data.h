#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

// Meshes and their arrays, as they pass through the public API in both directions.
namespace mmpde {

/// More cells or points than this in one process would overflow the 32-bit indices. They are
/// refused before they are read.
constexpr std::int64_t kMaxCells = 200'000'000;

enum class ValueType {
  Int8,
  UInt8,
  Int16,
  UInt16,
  Int32,
  UInt32,
  Int64,
  UInt64,
  Float32,
  Float64,
  Bit,  ///< Eight to a byte, the first in its highest bit.
  Text  ///< Each value is a `const char*` that is not null.
};

/// What an array is used as. Bit k is VTK's attribute type k; those not named here are only kept.
enum Role : std::uint32_t {
  kScalars = 1U << 0,
  kVectors = 1U << 1,
  kNormals = 1U << 2,
  kTextureCoordinates = 1U << 3,
  kGlobalIds = 1U << 5,
  kPedigreeIds = 1U << 6,
  kRationalWeights = 1U << 9,
  kHigherOrderDegrees = 1U << 10,
  kProcessIds = 1U << 11,
  kIdType = 1U << 30  ///< Its type is one for ids, as vtkIdType is.
};

/// A view of values that lie row after row. They are never written to.
struct Array {
  const void* values = nullptr;
  ValueType type = ValueType::Float64;
  std::int64_t rows = 0;
  int components = 1;
  std::string name{};
  std::uint32_t roles = 0;
  std::vector<std::string> componentNames{};  ///< Optional.
  /// The caller's own number for the type, such as VTK's. Arrays that are made from this one have
  /// it too, and those that the engine adds have 0.
  int tag = 0;
  /// Keeps `values` alive. Null if they are the caller's: in a result, the array is then the one
  /// at `origin`, unchanged. The letters of a result's texts may be the caller's too.
  std::shared_ptr<const void> owner{};
  /// In a result: the place of the input block's array that this stands for, or -1.
  int origin = -1;
};

/// VTK's numbers for the linear cells. Its quadratic, cubic, Lagrange and Bezier cells serve too.
enum CellType : std::uint8_t {
  kEmptyCell = 0,
  kVertexCell = 1,
  kPolyVertexCell = 2,
  kLineCell = 3,
  kPolyLineCell = 4,
  kTriangleCell = 5,
  kStripCell = 6,
  kPolygonCell = 7,
  kPixelCell = 8,
  kQuadCell = 9
};

/// A run of cells. Ids and offsets are Int32 or Int64.
struct CellList {
  /// The point ids of one cell after another. Without `offsets`, each row is a cell.
  Array connectivity{};
  /// Where each cell starts in `connectivity`, and then where the last one ends.
  Array offsets{};
  /// Of all cells, unless there are `types`. Rows of two are segments even if it is left as it is.
  std::uint8_t type = kPolygonCell;
  const std::uint8_t* types = nullptr;  ///< Optional, for each cell.
  /// In a result: the place of the input block's list that this is, unchanged, or -1.
  int origin = -1;
};

/// One data set. In a result, `cells` is three lists with offsets, as polydata has them: vertices,
/// lines and triangles. Their ids are Int64, unless a list is the input's.
struct MeshBlock {
  Array points{};  ///< Three components of any number type. In a result, Float32 or Float64.
  std::vector<CellList> cells{};  ///< Cell arrays have a row for each cell of one after another.
  /// Instead of `cells`: the points along each axis of a structured grid, the first the fastest.
  std::array<std::int64_t, 3> gridSize{};
  std::vector<Array> pointData{};
  std::vector<Array> cellData{};
  /// As messages show it, such as "wall" with its quotes, or 0/1. Empty for a lone data set.
  std::string name{};
  /// The border between blocks is kept unless they have the same label, as the pieces of one block
  /// on several processes must. -1 stands for the block's place in the list.
  int label = -1;
};

}  // namespace mmpde
