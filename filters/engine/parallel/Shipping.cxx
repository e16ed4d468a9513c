#include "engine/parallel/Shipping.h"

#include <algorithm>

namespace mmpde {
namespace {

template <class Item>
std::vector<Item> itemsAt(const std::vector<Item>& items, const std::vector<Index>& rows,
                          Item missing) {
  std::vector<Item> picked;
  picked.reserve(rows.size());
  for (const std::size_t row : rows) picked.push_back(row < items.size() ? items[row] : missing);
  return picked;
}

/// Without the spare capacity that insert() would leave in a large array.
template <class Item>
void appendItems(std::vector<Item>& items, const std::vector<Item>& more) {
  items.reserve(items.size() + more.size());
  items.insert(items.end(), more.begin(), more.end());
}

void packCells(const InputMesh& from, const Selection& rows, Communicator::Bytes& message) {
  std::vector<Index> numbers(from.points.size()), corners;
  for (std::size_t i = 0; i < rows.points.size(); ++i) numbers[rows.points[i]] = i;
  corners.reserve(rows.cells.size() * (from.dimension + 1));
  for (const Index cell : rows.cells) {
    for (int k = 0; k <= from.dimension; ++k) corners.push_back(numbers[from.cornersOf(cell)[k]]);
  }
  const std::vector<Index> none;
  pack(message, rows.cells);
  pack(message, corners);
  pack(message,
       itemsAt<std::uint8_t>(from.ghostCells, from.ghostCells.empty() ? none : rows.cells, 0));
  pack(message, itemsAt<Vec3>(from.points, rows.points, Vec3::Zero()));
  pack(message,
       itemsAt<std::int64_t>(from.globalIds, from.globalIds.empty() ? none : rows.points, kNone));
}

Arrival appendCells(int rank, Unpacker& message, InputMesh& to) {
  const auto cells = message.list<Index>();
  auto corners = message.list<Index>();
  const auto ghosts = message.list<std::uint8_t>();
  const auto points = message.list<Vec3>();
  const auto ids = message.list<std::int64_t>();
  const std::size_t most =
      std::max(to.cellCount() + cells.size(), to.points.size() + points.size());
  if (most > static_cast<std::size_t>(kMaxCells)) {
    throw InputError("With the cells that it needs from other ranks, one rank would hold over " +
                     std::to_string(kMaxCells) + " cells or points. Use more ranks.");
  }

  const auto firstPoint = static_cast<Index>(to.points.size());
  if (std::count(ghosts.begin(), ghosts.end(), 1) > 0) {
    to.ghostCells.resize(to.cellCount());
    appendItems(to.ghostCells, ghosts);
  }
  for (Index& point : corners) point += firstPoint;
  for (const Index cell : cells) to.haloCells.push_back({rank, cell});
  appendItems(to.corners, corners);
  appendItems(to.points, points);
  if (!ids.empty()) {
    to.globalIds.resize(firstPoint, kNone);
    appendItems(to.globalIds, ids);
  } else if (!to.globalIds.empty()) {
    to.globalIds.resize(to.points.size(), kNone);
  }
  return {rank, static_cast<Index>(cells.size()), static_cast<Index>(points.size())};
}

}  // namespace

Selection selectCells(const InputMesh& input, std::vector<Index> cells) {
  Flags used(input.points.size());
  for (const Index cell : cells) {
    for (int k = 0; k <= input.dimension; ++k) used[input.cornersOf(cell)[k]] = 1;
  }
  Selection selection{std::move(cells), {}};
  for (Index point = 0; point < static_cast<Index>(used.size()); ++point) {
    if (used[point]) selection.points.push_back(point);
  }
  return selection;
}

std::vector<Arrival> ship(const InputMesh& from, const Attributes* fromAttributes,
                          const std::map<int, Selection>& selections, InputMesh& to,
                          Attributes* toAttributes) {
  Communicator::Messages outgoing;
  for (const auto& [rank, rows] : selections) {
    packCells(from, rows, outgoing[rank]);
    if (fromAttributes) fromAttributes->pack(rows, outgoing[rank]);
  }
  std::vector<Arrival> arrivals;
  for (const auto& [rank, bytes] : deliver(*from.communicator, std::move(outgoing))) {
    Unpacker message(bytes);
    arrivals.push_back(appendCells(rank, message, to));
    if (toAttributes) toAttributes->append(message);
  }
  return arrivals;
}

}  // namespace mmpde
