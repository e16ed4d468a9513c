#pragma once

#include <string>
#include <vector>

#include "engine/input/Arrays.h"

namespace mmpde {

/// One point or cell array of all blocks together.
struct Column {
  /// What resampling does with it.
  enum class Kind {
    Field,   ///< Floating-point numbers, which are interpolated.
    Normal,  ///< The same, then scaled to unit length.
    Label,   ///< Integers and strings: the nearest value.
    Id,      ///< Travels with its point or cell.
    Report,  ///< An earlier run's, which this one replaces.
    // The rest are not the user's.
    Block,   ///< The label of each cell's block.
    Origin,  ///< If any cell was cut: a number that its pieces share.
    Share,   ///< Likewise: each piece's fraction of its size.
    Piece    ///< If any polygon was cut: each triangle's PieceMark bits.
  };

  Kind kind = Kind::Field;
  Array values;   ///< Never written to: it may be the input's own array.
  Flags present;  ///< For each row, unless all blocks have the array. Other rows are zero.

  const std::string& name() const { return values.name; }
  int components() const { return values.components; }
  bool isUsers() const { return kind < Kind::Block; }
  bool has(Index row) const { return present.empty() || present[row]; }
};

/// Blocks may hold one name with different types: each type is a column.
using Columns = std::vector<Column>;

/// The rows that one block's arrays give.
struct RowSpan {
  Index offset = 0;  ///< The first row to take from the block's arrays.
  Index first = 0;   ///< Where it goes in the columns.
  Index count = 0;
  std::vector<Index> columnOfArray;
};

/// The column with the name, type and width of `wanted` that is not among `taken`, or kNone.
Index matchingColumn(const Columns& columns, const Column& wanted, const std::vector<Index>& taken);

/// Adds a block's arrays to columns of `totalRows` rows, and fills `span.columnOfArray`.
void addArrays(const std::vector<Array>& arrays, RowSpan& span, Index totalRows, Columns& columns);

/// To be called after the last block.
void dropFullMasks(Columns& columns);

/// One of the input's arrays, as an option names it.
struct ArrayChoice {
  std::string name;  ///< Empty for none.
  bool onCells = false;
};

bool hasColumn(const Columns& columns, const std::string& name);

/// An array as numbers, whatever its type in each block.
struct Numbers {
  int components = 0;
  std::vector<double> values;  ///< NaN in blocks that lack the array.
  double precision = 2.2e-16;  ///< The relative rounding of the type that it was stored in.
};

/// Throws InputError, which starts with `what`, if the array holds text or its width varies.
Numbers numbersOf(const Columns& columns, const std::string& name, Index rows,
                  const std::string& what);

}  // namespace mmpde
