#pragma once

#include "engine/Communicator.h"
#include "engine/input/MergedInput.h"
#include "engine/parallel/Shipping.h"

namespace mmpde {

/// Gives `merged` the same columns, in the same order, on every rank. Columns that only other ranks
/// have are added with no row present. Collective.
void agreeOnColumns(Communicator& communicator, MergedInput& merged);

// Rows of arrays in messages.

/// Adds the listed rows to a message. `present` is empty if all rows are.
void packRows(const Array& values, const Flags& present, const std::vector<Index>& rows,
              Communicator::Bytes& message);

struct ArrivedRows {
  Array values;
  Flags present;  ///< One for each row.
};

/// What packRows() wrote from an array like `model`.
ArrivedRows unpackRows(const Array& model, Unpacker& message);

/// Gives a column a new array, with `more` after its rows.
void appendRows(Column& column, const ArrivedRows& more);

/// A MergedInput's columns, on which all ranks agree.
class ColumnAttributes final : public Attributes {
 public:
  explicit ColumnAttributes(MergedInput& merged) : merged_(merged) {}
  void pack(const Selection& rows, Communicator::Bytes& message) const override;
  void append(Unpacker& message) override;

 private:
  MergedInput& merged_;
};

}  // namespace mmpde
