#include "engine/ranks/Workload.h"

#include <numeric>

#include "engine/parallel/Balance.h"
#include "engine/ranks/Schema.h"

namespace mmpde {
namespace {

/// A point that no cell here uses, such as a marker's, may ride on another rank's vertex. A
/// collapsed ghost cell at the point has that vertex fetched and tracked.
void addCellsAtLoosePoints(Flat& flat) {
  InputMesh& mesh = flat.mesh;
  Flags used(mesh.points.size());
  for (const Index point : mesh.corners) used[point] = 1;
  const auto loose = static_cast<Index>(std::count(used.begin(), used.end(), 0));
  if (loose == 0) return;
  mesh.ghostCells.resize(mesh.cellCount());
  for (Index point = 0; point < flat.pointCount(); ++point) {
    if (!used[point]) mesh.corners.insert(mesh.corners.end(), mesh.dimension + 1, point);
  }
  mesh.ghostCells.resize(mesh.cellCount(), 1);
  for (Column& column : flat.cellColumns) {
    appendRows(column, {arrayLike(column.values, loose), Flags(loose, 1)});
  }
}

Columns withoutRows(Columns columns) {
  for (Column& column : columns) {
    column.values = arrayLike(column.values, 0);
    column.present = Flags();
  }
  return columns;
}

std::vector<Index> nextRows(Index& first, Index count) {
  std::vector<Index> rows(count);
  std::iota(rows.begin(), rows.end(), first);
  first += count;
  return rows;
}

void packResults(const Moved& moved, const Selection& rows, Communicator::Bytes& message) {
  std::vector<Vec3> points;
  points.reserve(rows.points.size());
  for (const Index point : rows.points) points.push_back(moved.points[point]);
  pack(message, points);
  for (const NewColumn& column : moved.pointColumns) {
    packRows(column.values, column.present, rows.points, message);
  }
  for (const NewColumn& column : moved.cellColumns) {
    packRows(column.values, column.present, rows.cells, message);
  }
}

void blankColumns(std::vector<NewColumn>& columns, Index rows) {
  for (NewColumn& column : columns) {
    column.values = arrayLike(column.values, rows);
    column.present.assign(rows, 0);
  }
}

void unpackColumns(Unpacker& message, const std::vector<Index>& rows,
                   std::vector<NewColumn>& columns) {
  for (NewColumn& column : columns) {
    const ArrivedRows arrived = unpackRows(column.values, message);
    for (Index i = 0; i < static_cast<Index>(rows.size()); ++i) {
      column.present[rows[i]] = arrived.present[i];
      copyRows(arrived.values, i, column.values, rows[i], 1);
    }
  }
}

}  // namespace

Workload::Workload(Flat& given, Communicator& communicator, Workload* moving) : given_(given) {
  InputMesh& mesh = given_.mesh;
  mesh.communicator = &communicator;
  mesh.singlePrecision = firstRankWith(communicator, mesh.singlePrecision) < communicator.size();
  agreeOnColumns(communicator, given_);
  if (moving) {
    deal(partsUnder(mesh, moving->flat().mesh));
    return;
  }
  addCellsAtLoosePoints(given_);
  if (const auto parts = balancedParts(mesh)) deal(*parts);
}

void Workload::deal(const Partition::Links& parts) {
  Flat& flat = dealt_.emplace();
  flat.mesh.dimension = given_.mesh.dimension;
  flat.mesh.singlePrecision = given_.mesh.singlePrecision;
  flat.mesh.communicator = given_.mesh.communicator;
  flat.pointColumns = withoutRows(given_.pointColumns);
  flat.cellColumns = withoutRows(given_.cellColumns);

  for (const auto& [rank, cells] : parts) sent_[rank] = selectCells(given_.mesh, cells);
  ColumnCargo from(given_), to(flat);
  received_ = ship(given_.mesh, &from, sent_, flat.mesh, &to);
  flat.mesh.haloCells = std::vector<CellOrigin>();
}

Moved Workload::sendHome(Moved moved) const {
  if (!dealt_) return moved;
  Communicator::Messages outgoing;
  Index firstCell = 0, firstPoint = 0;
  for (const auto& [rank, cells, points] : received_) {
    packResults(moved, {nextRows(firstCell, cells), nextRows(firstPoint, points)}, outgoing[rank]);
  }
  moved.points = given_.mesh.points;
  blankColumns(moved.pointColumns, given_.pointCount());
  blankColumns(moved.cellColumns, given_.mesh.cellCount());
  for (const auto& [rank, bytes] : deliver(*given_.mesh.communicator, std::move(outgoing))) {
    const Selection& rows = sent_.at(rank);
    Unpacker message(bytes);
    const auto points = message.list<Vec3>();
    for (std::size_t i = 0; i < points.size(); ++i) moved.points[rows.points[i]] = points[i];
    unpackColumns(message, rows.points, moved.pointColumns);
    unpackColumns(message, rows.cells, moved.cellColumns);
  }
  return moved;
}

}  // namespace mmpde
