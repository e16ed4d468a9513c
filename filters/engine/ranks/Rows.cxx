#include "engine/ranks/Rows.h"

#include <algorithm>

#include "engine/mesh/Messages.h"

namespace mmpde {

namespace {

void packHeading(const Column& column, Communicator::Bytes& message) {
  const Array& values = column.values;
  pack(message, values.name);
  pack(message, std::vector{static_cast<int>(column.kind), static_cast<int>(values.roles),
                            static_cast<int>(values.type), values.tag, values.components,
                            static_cast<int>(values.componentNames.size())});
  for (const std::string& name : values.componentNames) pack(message, name);
}

/// A column without rows.
Column unpackHeading(Unpacker& message) {
  Column column;
  Array& values = column.values;
  values.name = message.text();
  const auto numbers = message.list<int>();
  column.kind = static_cast<Column::Kind>(numbers[0]);
  values.roles = numbers[1];
  values.type = static_cast<ValueType>(numbers[2]);
  values.tag = numbers[3];
  values.components = numbers[4];
  for (int k = 0; k < numbers[5]; ++k) values.componentNames.push_back(message.text());
  return column;
}

/// For each own column, its place among the agreed ones, or kNone.
std::vector<Index> placesAmong(const Columns& agreed, const Columns& own) {
  std::vector<Index> places;
  for (const Column& column : own) places.push_back(matchingColumn(agreed, column, places));
  return places;
}

/// Ranks add their columns in turn, if they have new ones: mostly only the first rank does.
Columns headingsOfAllRanks(Communicator& communicator, const Columns& own) {
  Columns agreed;
  while (true) {
    const std::vector<Index> places = placesAmong(agreed, own);
    Communicator::Bytes news;
    for (std::size_t i = 0; i < own.size(); ++i) {
      if (places[i] == kNone) packHeading(own[i], news);
    }
    const int speaker = firstRankWith(communicator, !news.empty());
    if (speaker == communicator.size()) return agreed;
    news = broadcast(communicator, speaker, news);
    for (Unpacker message(news); !message.done();) agreed.push_back(unpackHeading(message));
  }
}

void agreeOn(Communicator& communicator, Columns& columns, Index rows,
             std::vector<MergedBlock>& blocks, RowSpan MergedBlock::*span) {
  Columns agreed = headingsOfAllRanks(communicator, columns);
  const std::vector<Index> places = placesAmong(agreed, columns);
  for (Index i = 0; i < static_cast<Index>(agreed.size()); ++i) {
    const auto own = std::find(places.begin(), places.end(), i);
    if (own == places.end()) {
      agreed[i].values = arrayLike(agreed[i].values, rows);
      agreed[i].present.resize(rows);
    } else {
      const std::uint32_t roles = agreed[i].values.roles;
      agreed[i].values = columns[own - places.begin()].values;
      agreed[i].values.roles = roles;
      agreed[i].present = std::move(columns[own - places.begin()].present);
    }
  }
  columns = std::move(agreed);
  for (MergedBlock& block : blocks) {
    for (Index& column : (block.*span).columnOfArray) column = places[column];
  }
}

}  // namespace

void agreeOnColumns(Communicator& communicator, MergedInput& merged) {
  agreeOn(communicator, merged.pointColumns, merged.pointCount(), merged.blocks,
          &MergedBlock::points);
  agreeOn(communicator, merged.cellColumns, merged.mesh.cellCount(), merged.blocks,
          &MergedBlock::cells);
}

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

void ColumnAttributes::pack(const Selection& rows, Communicator::Bytes& message) const {
  for (const Column& column : merged_.pointColumns) {
    packRows(column.values, column.present, rows.points, message);
  }
  for (const Column& column : merged_.cellColumns) {
    packRows(column.values, column.present, rows.cells, message);
  }
}

void ColumnAttributes::append(Unpacker& message) {
  for (Columns* columns : {&merged_.pointColumns, &merged_.cellColumns}) {
    for (Column& column : *columns) appendRows(column, unpackRows(column.values, message));
  }
}

}  // namespace mmpde
