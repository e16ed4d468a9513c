#pragma once

#include "engine/mesh/Messages.h"
#include "engine/mesh/Weld.h"
#include "engine/remesh/Records.h"

namespace mmpde {

/// Thrown on all ranks at once, which can then start again: with wider halos,
struct HaloTooNarrow {};
/// or with the whole mesh.
struct CannotDivide {};

/// join(all, part) over the ranks' totals, which are plain data, in rank order. Collective.
template <class Totals, class Join>
Totals joinOverRanks(const Partition& ranks, const Totals& own, const Join& join) {
  if (ranks.isSerial()) return own;
  Communicator& communicator = *ranks.communicator();
  std::vector<Totals> all;
  for (const auto& [rank, part] : deliverLists<Totals>(communicator, {{0, {own}}})) {
    all.empty() ? all.push_back(part.front()) : join(all.front(), part.front());
  }
  Communicator::Bytes message;
  pack(message, all);
  return Unpacker(broadcast(communicator, 0, message)).list<Totals>().front();
}

/// One rank's elements of a mesh that all ranks remesh together, each on its piece of the source.
/// The elements at a seam between ranks stay as they are for a pass. Then a few rings of elements
/// migrate, so that the seams of one pass lie inside the subdomains of the next.
/// All but freezeSeams() is collective.
class Subdomain {
 public:
  /// Refers to all of these. The surface's source is the weld of `piece`, and has `patches`.
  Subdomain(const InputMesh& piece, const Surface& surface, const std::vector<Index>& patches);

  /// Leaves, of the source's records, the elements that this rank owns.
  void keepOwn(MeshRecords& records);
  /// Before a pass, and after it.
  void freezeSeams(MeshRecords& records) const;
  void moveSeams(MeshRecords& records);

  /// As fillMesh(), for a partitioned mesh, whose numbers the records get. Each element is on the
  /// rank that gave the cell under it.
  std::vector<SurfacePoint> fillPiece(MeshRecords& records, RemeshedMesh& remeshed);

 private:
  /// A corner of the source, as all ranks know it: by the rank and the cell that it came from.
  using CornerId = std::int64_t;
  struct SeamVertex {
    std::int64_t id;
    Index valence;  ///< Its elements on all ranks.
  };
  struct Migrant {
    SeamVertex seam;
    CornerId foot, start;
  };

  class HaloRecords;

  CornerId idOf(Index corner) const;
  /// kNone if it is not here.
  Index cornerWith(CornerId id) const;
  int rankOfElement(Index sourceElement) const;
  Index elementInPatchOf(const MeshRecords& records, Index element) const;

  /// Each face's `start` must be a source element under it, unless it stays.
  void migrate(MeshRecords& records, const std::vector<int>& ranks);
  Communicator::Bytes packElements(const MeshRecords& records,
                                   const std::vector<Index>& elements) const;
  /// False if some of them lie beyond the halo.
  bool unpackElements(const Communicator::Messages& messages, MeshRecords& records);
  /// Drops the vertices without elements, and takes those off the seams that have all of theirs.
  void tidy(MeshRecords& records);
  void sendHome(MeshRecords& records);
  /// Adds a halo to the records, and gives them the numbers of a partitioned mesh. Returns that
  /// mesh without its points and elements.
  Mesh weldOverRanks(MeshRecords& records) const;

  const InputMesh& piece_;
  const Mesh& source_;
  const Features& features_;
  const std::vector<Index>& patches_;
  const int rank_;
  std::vector<std::pair<CornerId, Index>> haloCells_;  ///< By their first corners.
  std::vector<SeamVertex> seam_;                       ///< See Vertex::seam.
  std::int64_t nextId_ = 0;
  int moves_ = 0;
};

}  // namespace mmpde
