#pragma once

#include <map>
#include <vector>

#include "engine/mesh/Messages.h"
#include "engine/mesh/Weld.h"

namespace mmpde {

/// Some cells of a mesh and the points that they use, both in rising order.
struct Selection {
  std::vector<Index> cells;
  std::vector<Index> points;
};

Selection selectCells(const InputMesh& input, std::vector<Index> cells);

/// The caller's data on points and cells, which travel with them.
class Attributes {
 public:
  virtual ~Attributes() = default;
  virtual void pack(const Selection& rows, Communicator::Bytes& message) const = 0;
  /// Appends the rows that pack() wrote on another rank.
  virtual void append(Unpacker& message) = 0;
};

/// How many cells and points came from a rank.
struct Arrival {
  int rank;
  Index cells;
  Index points;
};

/// Sends the selected cells to each rank, and appends those that arrive to `to`, in rank order, as
/// halo cells. `from` and `to` may be the same. Either attributes may be null if both are.
/// Collective.
std::vector<Arrival> ship(const InputMesh& from, const Attributes* fromAttributes,
                          const std::map<int, Selection>& selections, InputMesh& to,
                          Attributes* toAttributes);

}  // namespace mmpde
