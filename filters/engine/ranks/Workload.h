#pragma once

#include <map>
#include <optional>

#include "engine/output/Moved.h"
#include "engine/ranks/Rows.h"

namespace mmpde {

/// The cells that this rank computes on: those that it was given or, where that would be slow,
/// its part of a better division. Making one and sendHome() are collective.
class Workload {
 public:
  /// A reference surface is given the workload that moves on it, and is divided like that.
  Workload(Flat& given, Communicator& communicator, Workload* moving = nullptr);

  Flat& flat() { return dealt_ ? *dealt_ : given_; }

  /// Turns results for the rows of flat() into results for those of the given one.
  Moved sendHome(Moved moved) const;

 private:
  void deal(const Partition::Links& parts);

  Flat& given_;
  std::optional<Flat> dealt_;
  std::map<int, Selection> sent_;
  std::vector<Arrival> received_;
};

}  // namespace mmpde
