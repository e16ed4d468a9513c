#include "engine/ranks/Rows.h"

#include <algorithm>

namespace mmpde {
void packRows(const Array& values, const Flags& present, const std::vector<Index>& rows,
              Communicator::Bytes& message) {
  Flags flags(rows.size());
  for (std::size_t i = 0; i < rows.size(); ++i) flags[i] = present.empty() || present[rows[i]];
  pack(message, flags);
  const Array picked = gatherRows(values, rows);
  if (isText(picked)) {
    const auto* texts = valuesOf<const char*>(picked);
    for (std::size_t i = 0; i < rows.size() * picked.components; ++i) pack(message, texts[i]);
  } else {
    const char* bytes = valuesOf<char>(picked);
    pack(message, Communicator::Bytes(bytes, bytes + rowBytes(picked) * rows.size()));
  }
}

ArrivedRows unpackRows(const Array& model, Unpacker& message) {
  ArrivedRows rows{{}, message.list<std::uint8_t>()};
  if (isText(model)) {
    std::vector<std::string> texts(rows.present.size() * model.components);
    for (std::string& text : texts) text = message.text();
    rows.values = textArray(model, std::move(texts));
  } else {
    rows.values = arrayLike(model, static_cast<Index>(rows.present.size()));
    const auto bytes = message.list<char>();
    std::copy(bytes.begin(), bytes.end(), writableValues<char>(rows.values));
  }
  return rows;
}

void appendRows(Column& column, const ArrivedRows& more) {
  const auto before = static_cast<Index>(column.values.rows);
  const auto added = static_cast<Index>(more.present.size());
  Array values = arrayLike(column.values, before + added);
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
