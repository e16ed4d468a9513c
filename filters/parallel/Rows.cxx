#include "parallel/Rows.h"

#include <vtkBitArray.h>
#include <vtkVariant.h>

#include <algorithm>
#include <cstring>

namespace mmpde {
namespace {

/// Strings, variants and bits travel one by one, as text with their type.
void packAsText(vtkAbstractArray* values, Communicator::Bytes& message) {
  auto* bits = vtkBitArray::SafeDownCast(values);
  for (vtkIdType i = 0; i < values->GetNumberOfValues(); ++i) {
    const vtkVariant value = bits ? vtkVariant(bits->GetValue(i)) : values->GetVariantValue(i);
    pack(message, std::vector{value.GetType()});
    pack(message, value.ToString(vtkVariant::DEFAULT_FORMATTING, 17));
  }
}

void unpackAsText(Unpacker& message, vtkAbstractArray* values) {
  for (vtkIdType i = 0; i < values->GetNumberOfValues(); ++i) {
    const auto type = message.list<unsigned>().front();
    values->SetVariantValue(i, vtkVariant(vtkVariant(vtkStdString(message.text())), type));
  }
}

}  // namespace

void packRows(vtkAbstractArray* values, const Flags& present, const std::vector<Index>& rows,
              Communicator::Bytes& message) {
  Flags flags(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) flags[i] = present.empty() || present[rows[i]];
  pack(message, flags);
  const Array picked = gatherRows(values, rows);
  if (const std::size_t size = rowBytes(picked); size > 0) {
    const auto* bytes = static_cast<const char*>(picked->GetVoidPointer(0));
    pack(message, Communicator::Bytes(bytes, bytes + size * rows.size()));
  } else {
    packAsText(picked, message);
  }
}

ArrivedRows unpackRows(vtkAbstractArray* model, Unpacker& message) {
  ArrivedRows rows{nullptr, message.list<std::uint8_t>()};
  rows.values = arrayLike(model, static_cast<Index>(rows.present.size()));
  if (rowBytes(model) > 0) {
    const auto bytes = message.list<char>();
    std::copy(bytes.begin(), bytes.end(), static_cast<char*>(rows.values->GetVoidPointer(0)));
  } else {
    unpackAsText(message, rows.values);
  }
  return rows;
}

void appendRows(Column& column, const ArrivedRows& more) {
  const auto before = static_cast<Index>(column.values->GetNumberOfTuples());
  const auto added = static_cast<Index>(more.present.size());
  const Array values = arrayLike(column.values, before + added);
  copyRows(column.values, 0, values, 0, before);
  copyRows(more.values, 0, values, before, added);
  column.values = values;
  if (column.present.empty() && std::count(more.present.begin(), more.present.end(), 0) == 0)
    return;
  column.present.resize(before, 1);
  column.present.insert(column.present.end(), more.present.begin(), more.present.end());
}

void ColumnCargo::pack(const Selection& rows, Communicator::Bytes& message) const {
  for (const Column& column : flat_.pointColumns) {
    packRows(column.values, column.present, rows.points, message);
  }
  for (const Column& column : flat_.cellColumns) {
    packRows(column.values, column.present, rows.cells, message);
  }
}

void ColumnCargo::append(Unpacker& message) {
  for (Columns* columns : {&flat_.pointColumns, &flat_.cellColumns}) {
    for (Column& column : *columns) appendRows(column, unpackRows(column.values, message));
  }
}

}  // namespace mmpde
