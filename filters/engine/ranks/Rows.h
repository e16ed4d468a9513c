#pragma once

#include "engine/input/Flat.h"
#include "engine/parallel/Shipping.h"

// Rows of arrays in messages.
namespace mmpde {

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

/// A Flat's columns, on which all ranks agree.
class ColumnCargo final : public Cargo {
 public:
  explicit ColumnCargo(Flat& flat) : flat_(flat) {}
  void pack(const Selection& rows, Communicator::Bytes& message) const override;
  void append(Unpacker& message) override;

 private:
  Flat& flat_;
};

}  // namespace mmpde
