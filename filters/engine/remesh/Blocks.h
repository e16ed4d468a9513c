#pragma once

#include "engine/mesh/Messages.h"
#include "engine/remesh/EditableMesh.h"

namespace mmpde {

/// A mesh cut into blocks that can be edited at the same time, by threads or by processes. Planes
/// cut space into convex cells, so what stays within one cell cannot cross what is within another.
/// They depend on the geometry and on `pass` alone: the borders of one pass lie inside the blocks
/// of the next.
class Blocks {
 public:
  /// Refers to `whole`. `work` is what an element stands for, from 1 up; null makes one block.
  Blocks(const MeshRecords& whole, const std::function<double(Index element)>& work, int pass);

  Index count() const { return count_; }
  /// May be called from several threads at once.
  Block extract(Index number) const;
  /// The whole mesh, from what all blocks have become. Frees them.
  MeshRecords join(std::vector<Block>& blocks) const;

 private:
  /// A leaf has no normal, and its block in `lower`.
  struct Node {
    Vec3 normal = Vec3::Zero();
    double offset = 0;
    Index lower = kNone, upper = kNone;
  };
  struct Sample {
    std::array<Vec3, 3> corners;
    double work;
    double height = 0;
  };
  using Samples = std::vector<Sample>::iterator;

  Index cut(Samples first, Samples last, int count, int pass);
  template <class Visit>
  void forEachCellAt(const Element& element, Index node, const Visit& visit) const;
  void sortIntoBlocks();

  const MeshRecords& whole_;
  std::vector<Node> nodes_;
  Index count_ = 0;
  std::vector<Index> blockOf_, placeOf_;  ///< For each vertex: its place is among the block's own.
  /// Each by block, with where the blocks start. The last block of elements is those between cells.
  std::vector<Index> vertices_, firstVertex_, elements_, firstElement_;
  std::vector<std::vector<Index>> locked_;
};

void pack(Communicator::Bytes& message, const Block& block);
Block unpackBlock(Unpacker& message);

}  // namespace mmpde
