#include "engine/ranks/Schema.h"

#include <algorithm>

#include "engine/parallel/Messages.h"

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
             std::vector<FlatBlock>& blocks, RowSpan FlatBlock::*span) {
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
  for (FlatBlock& block : blocks) {
    for (Index& column : (block.*span).columnOfArray) column = places[column];
  }
}

}  // namespace

void agreeOnColumns(Communicator& communicator, Flat& flat) {
  agreeOn(communicator, flat.pointColumns, flat.pointCount(), flat.blocks, &FlatBlock::points);
  agreeOn(communicator, flat.cellColumns, flat.mesh.cellCount(), flat.blocks, &FlatBlock::cells);
}

}  // namespace mmpde
