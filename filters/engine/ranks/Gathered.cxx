#include "engine/ranks/Gathered.h"
#include <utility>

#include "engine/ranks/BlockMessages.h"

namespace mmpde {
namespace {

/// All ranks' blocks, in rank order, and how many each has sent.
struct GatheredBlocks {
  std::vector<MeshBlock> blocks;
  std::map<int, std::size_t> counts;
};

GatheredBlocks gatherBlocks(Communicator& communicator, std::vector<MeshBlock> own) {
  for (std::size_t i = 0; i < own.size(); ++i) {
    if (own[i].label < 0) own[i].label = static_cast<int>(i);
  }
  Communicator::Messages outgoing;
  packBlocks(outgoing[0], own);
  for (int rank = 1; rank < communicator.size(); ++rank) outgoing[rank] = outgoing[0];
  GatheredBlocks all;
  for (const auto& [rank, bytes] : deliver(communicator, std::move(outgoing))) {
    Unpacker message(bytes);
    const std::vector<MeshBlock> blocks = unpackBlocks(message);
    all.blocks.insert(all.blocks.end(), blocks.begin(), blocks.end());
    all.counts[rank] = blocks.size();
  }
  return all;
}

Communicator::Messages resultsByRank(const Result& whole, const GatheredBlocks& gathered) {
  Communicator::Messages messages;
  auto next = whole.blocks.begin();
  for (const auto& [rank, count] : gathered.counts) {
    const auto first = std::exchange(next, next + static_cast<std::ptrdiff_t>(count));
    Communicator::Bytes& message = messages[rank];
    packBlocks(message, {first, next});
    packArrays(message, whole.report);
    std::vector<Array> history = whole.history;
    // ParaView's views append the tables of all ranks.
    for (Array& column : history) column.rows = rank == 0 ? column.rows : 0;
    packArrays(message, history);
    packTexts(message, whole.warnings);
  }
  return messages;
}

}  // namespace

Result adaptGathered(Communicator& communicator, const Input& input, bool keepsPieces,
                     const std::function<Result(const Input&, Crew&)>& adaptWhole) {
  const GatheredBlocks gathered = gatherBlocks(communicator, input.blocks);
  Input whole{gathered.blocks, std::nullopt, input.progress};
  for (MeshBlock& block : whole.blocks) block.label = keepsPieces ? -1 : block.label;
  if (firstRankWith(communicator, input.reference.has_value()) < communicator.size()) {
    whole.reference =
        gatherBlocks(communicator, input.reference.value_or(std::vector<MeshBlock>())).blocks;
  }

  Crew crew(communicator);
  Communicator::Messages results;
  if (const Result all = adaptWhole(whole, crew); crew.leads())
    results = resultsByRank(all, gathered);
  crew.dismiss();

  results = deliver(communicator, std::move(results));
  Unpacker message(results.at(0));
  Result result;
  result.blocks = unpackBlocks(message);
  result.report = unpackArrays(message);
  result.history = unpackArrays(message);
  result.warnings = unpackTexts(message);
  return result;
}

}  // namespace mmpde
