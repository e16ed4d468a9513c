#include "parallel/Schema.h"

#include <algorithm>

#include "engine/parallel/Messages.h"

namespace mmpde {
namespace {

void packHeading(const Column& column, Communicator::Bytes& message) {
  vtkAbstractArray* values = column.values;
  pack(message, column.name);
  pack(message, std::vector{static_cast<int>(column.kind), column.attribute, values->GetDataType(),
                            column.components()});
  for (int k = 0; k < column.components(); ++k) {
    pack(message, values->GetComponentName(k) ? values->GetComponentName(k) : "");
  }
}

/// A column without rows.
Column unpackHeading(Unpacker& message) {
  Column column;
  column.name = message.text();
  const auto numbers = message.list<int>();
  column.kind = static_cast<Column::Kind>(numbers[0]);
  column.attribute = numbers[1];
  column.values = Array::Take(vtkAbstractArray::CreateArray(numbers[2]));
  column.values->SetNumberOfComponents(numbers[3]);
  if (!column.name.empty()) column.values->SetName(column.name.c_str());
  for (int k = 0; k < column.components(); ++k) {
    const std::string name = message.text();
    if (!name.empty()) column.values->SetComponentName(k, name.c_str());
  }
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

void agreeOn(Communicator& communicator, Columns& columns, Index rows, std::vector<Block>& blocks,
             RowSpan Block::*span) {
  Columns agreed = headingsOfAllRanks(communicator, columns);
  const std::vector<Index> places = placesAmong(agreed, columns);
  for (Index i = 0; i < static_cast<Index>(agreed.size()); ++i) {
    const auto own = std::find(places.begin(), places.end(), i);
    if (own == places.end()) {
      agreed[i].values = arrayLike(agreed[i].values, rows);
      agreed[i].present.resize(rows);
    } else {
      agreed[i].values = columns[own - places.begin()].values;
      agreed[i].present = std::move(columns[own - places.begin()].present);
    }
  }
  columns = std::move(agreed);
  for (Block& block : blocks) {
    for (Index& column : (block.*span).columnOfArray) column = places[column];
  }
}

}  // namespace

void agreeOnColumns(Communicator& communicator, Flat& flat) {
  agreeOn(communicator, flat.pointColumns, flat.pointCount(), flat.blocks, &Block::points);
  agreeOn(communicator, flat.cellColumns, flat.mesh.cellCount(), flat.blocks, &Block::cells);
}

}  // namespace mmpde
