#include "engine/mesh/Partners.h"

#include <utility>

namespace mmpde {

Partners::Partners(const Partition& partition, std::vector<Member> members, Index groupCount)
    : partition_(partition.communicator(), {}, {}),
      members_(std::move(members)),
      sizes_(groupCount) {
  for (const Member& member : members_) ++sizes_[member.group];
  if (!empty()) partition_.sum(sizes_.data(), sizes_.size());
}

}  // namespace mmpde
