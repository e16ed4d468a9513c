#include "engine/ranks/SolveInParallel.h"

#include <map>
#include <numeric>
#include <optional>

#include "engine/Text.h"
#include "engine/output/Moved.h"
#include "engine/parallel/Balance.h"
#include "engine/parallel/Piece.h"
#include "engine/ranks/Rows.h"

namespace mmpde {

/// The cells that this rank computes on: those that it was given or, where that would be slow,
/// its part of a better division. Making one and sendHome() are collective.
class Workload {
 public:
  /// A reference surface is given the workload that moves on it, and is divided like that.
  Workload(MergedInput& given, Communicator& communicator, Workload* moving = nullptr);

  MergedInput& merged() { return dealt_ ? *dealt_ : given_; }

  /// Turns results for the rows of flat() into results for those of the given one.
  Moved sendHome(Moved moved) const;

 private:
  void deal(const Partition::Links& parts);

  MergedInput& given_;
  std::optional<MergedInput> dealt_;
  std::map<int, Selection> sent_;
  std::vector<Arrival> received_;
};

namespace {

/// A point that no cell here uses, such as a marker's, may ride on another rank's vertex. A
/// collapsed ghost cell at the point has that vertex fetched and tracked.
void addCellsAtLoosePoints(MergedInput& merged) {
  InputMesh& mesh = merged.mesh;
  Flags used(mesh.points.size());
  for (const Index point : mesh.corners) used[point] = 1;
  const auto loose = static_cast<Index>(std::count(used.begin(), used.end(), 0));
  if (loose == 0) return;
  mesh.ghostCells.resize(mesh.cellCount());
  for (Index point = 0; point < merged.pointCount(); ++point) {
    if (!used[point]) mesh.corners.insert(mesh.corners.end(), mesh.dimension + 1, point);
  }
  mesh.ghostCells.resize(mesh.cellCount(), 1);
  for (Column& column : merged.cellColumns) {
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

Workload::Workload(MergedInput& given, Communicator& communicator, Workload* moving)
    : given_(given) {
  InputMesh& mesh = given_.mesh;
  mesh.communicator = &communicator;
  mesh.singlePrecision = firstRankWith(communicator, mesh.singlePrecision) < communicator.size();
  agreeOnColumns(communicator, given_);
  if (moving) {
    deal(partsUnder(mesh, moving->merged().mesh));
    return;
  }
  addCellsAtLoosePoints(given_);
  if (const auto parts = balancedParts(mesh)) deal(*parts);
}

void Workload::deal(const Partition::Links& parts) {
  MergedInput& merged = dealt_.emplace();
  merged.mesh.dimension = given_.mesh.dimension;
  merged.mesh.singlePrecision = given_.mesh.singlePrecision;
  merged.mesh.communicator = given_.mesh.communicator;
  merged.pointColumns = withoutRows(given_.pointColumns);
  merged.cellColumns = withoutRows(given_.cellColumns);

  for (const auto& [rank, cells] : parts) sent_[rank] = selectCells(given_.mesh, cells);
  ColumnAttributes from(given_), to(merged);
  received_ = ship(given_.mesh, &from, sent_, merged.mesh, &to);
  merged.mesh.haloCells = std::vector<CellOrigin>();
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

namespace {

/// What a rank holds of the input or of the reference.
struct HeldSurface {
  HeldSurface(MergedInput& merged, const Piece* moving)
      : merged(merged), attributes(merged), piece(merged.mesh, &attributes, moving) {}

  MergedInput& merged;
  ColumnAttributes attributes;
  Piece piece;
};

Solution solveWithHalos(Run run, MergedInput& merged, MergedInput* mergedReference) {
  HeldSurface input(merged, nullptr);
  std::optional<HeldSurface> reference;
  if (mergedReference) reference.emplace(*mergedReference, &input.piece);

  Checkpoint checkpoint;
  for (int growths = 0;; ++growths) {
    Solution solution = solve(run, merged, input.piece.mesh(), mergedReference,
                              reference ? &reference->piece.mesh() : nullptr);
    if (!solution.unfinished) {
      solution.log.push_back(joined("held: cells ", merged.mesh.ownCellCount(), ", halo ",
                                    merged.mesh.haloCells.size(), ", growths ", growths));
      return solution;
    }
    checkpoint = std::move(*solution.unfinished);
    checkpoint.surfacePoints.resize(input.piece.mesh().trackedVertices);
    input.piece.grow(checkpoint.surfacePoints, &SurfacePoint::halfEdge);
    if (reference)
      reference->piece.grow(checkpoint.surfacePoints, &SurfacePoint::referenceHalfEdge);
    run.resume = &checkpoint;
  }
}

}  // namespace

Solution solveInParallel(Communicator& communicator, const Run& run, MergedInput& merged,
                         MergedInput* reference) {
  Workload workload(merged, communicator);
  std::optional<Workload> referenceWorkload;
  if (reference) referenceWorkload.emplace(*reference, communicator, &workload);

  Solution solution =
      solveWithHalos(run, workload.merged(), reference ? &referenceWorkload->merged() : nullptr);
  solution.moved = workload.sendHome(std::move(solution.moved));
  // ParaView's views append the tables of all ranks.
  if (communicator.rank() > 0) solution.history.clear();
  return solution;
}

}  // namespace mmpde
