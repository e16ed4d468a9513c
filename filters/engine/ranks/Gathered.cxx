#include "engine/ranks/Gathered.h"

#include <utility>

#include "engine/Data.h"
#include "engine/input/Arrays.h"
#include "engine/input/CellWalk.h"
#include "engine/mesh/Messages.h"

namespace mmpde {

// Whole arrays and blocks, as they pass through the public API, in messages. What arrives owns its
// values.

void packArrays(Communicator::Bytes& message, const std::vector<Array>& arrays);
std::vector<Array> unpackArrays(Unpacker& message);

void packBlocks(Communicator::Bytes& message, const std::vector<MeshBlock>& blocks);
std::vector<MeshBlock> unpackBlocks(Unpacker& message);

void packTexts(Communicator::Bytes& message, const std::vector<std::string>& texts);
std::vector<std::string> unpackTexts(Unpacker& message);

namespace {

template <class Plain>
void packOne(Communicator::Bytes& message, const Plain& value) {
  pack(message, std::vector<Plain>{value});
}

template <class Plain>
void unpackOne(Unpacker& message, Plain& value) {
  value = message.list<Plain>().front();
}

/// Calls visit(member) for the members of an array that are plain data.
template <class SomeArray, class Visit>
void forEachPlainMember(SomeArray& array, const Visit& visit) {
  visit(array.type);
  visit(array.rows);
  visit(array.components);
  visit(array.roles);
  visit(array.tag);
  visit(array.origin);
}

void packArray(Communicator::Bytes& message, const Array& array) {
  forEachPlainMember(array, [&](const auto& member) { packOne(message, member); });
  pack(message, array.name);
  packTexts(message, array.componentNames);
  const std::int64_t count = array.values ? array.rows * std::max(array.components, 0) : 0;
  if (isText(array)) {
    const auto* texts = valuesOf<const char*>(array);
    return packTexts(message, std::vector<std::string>(texts, texts + count));
  }
  const std::size_t size = count == 0                     ? 0
                           : array.type == ValueType::Bit ? (count + 7) / 8
                                                          : array.rows * rowBytes(array);
  pack(message, Communicator::Bytes(valuesOf<char>(array), valuesOf<char>(array) + size));
}

Array unpackArray(Unpacker& message) {
  Array array;
  forEachPlainMember(array, [&](auto& member) { unpackOne(message, member); });
  array.name = message.text();
  array.componentNames = unpackTexts(message);
  if (isText(array)) {
    std::vector<std::string> texts = unpackTexts(message);
    return array.components > 0 ? textArray(array, std::move(texts)) : array;
  }
  const auto bytes = std::make_shared<Communicator::Bytes>(message.list<char>());
  array.values = bytes->data();
  array.owner = bytes;
  return array;
}

void packCellList(Communicator::Bytes& message, const CellList& cells) {
  const Array types{cells.types, ValueType::UInt8, cells.types ? cellCountOf(cells) : 0};
  packArrays(message, {cells.connectivity, cells.offsets, types});
  packOne(message, cells.type);
  packOne(message, cells.origin);
}

CellList unpackCellList(Unpacker& message) {
  const auto arrays = std::make_shared<std::vector<Array>>(unpackArrays(message));
  CellList cells{(*arrays)[0], (*arrays)[1]};
  // The types have no owner of their own.
  cells.connectivity.owner = arrays;
  cells.types = valuesOf<std::uint8_t>((*arrays)[2]);
  unpackOne(message, cells.type);
  unpackOne(message, cells.origin);
  return cells;
}

template <class Item, class Pack>
void packEach(Communicator::Bytes& message, const std::vector<Item>& items, const Pack& packItem) {
  packOne(message, items.size());
  for (const Item& item : items) packItem(message, item);
}

template <class Unpack>
auto unpackEach(Unpacker& message, const Unpack& unpackItem) {
  std::size_t count = 0;
  unpackOne(message, count);
  std::vector<decltype(unpackItem(message))> items;
  while (items.size() < count) items.push_back(unpackItem(message));
  return items;
}

void packMeshBlock(Communicator::Bytes& message, const MeshBlock& block) {
  packArray(message, block.points);
  packEach(message, block.cells, packCellList);
  packOne(message, block.gridSize);
  packArrays(message, block.pointData);
  packArrays(message, block.cellData);
  pack(message, block.name);
  packOne(message, block.label);
}

MeshBlock unpackMeshBlock(Unpacker& message) {
  MeshBlock block;
  block.points = unpackArray(message);
  block.cells = unpackEach(message, unpackCellList);
  unpackOne(message, block.gridSize);
  block.pointData = unpackArrays(message);
  block.cellData = unpackArrays(message);
  block.name = message.text();
  unpackOne(message, block.label);
  return block;
}

}  // namespace

void packArrays(Communicator::Bytes& message, const std::vector<Array>& arrays) {
  packEach(message, arrays, packArray);
}

std::vector<Array> unpackArrays(Unpacker& message) { return unpackEach(message, unpackArray); }

void packBlocks(Communicator::Bytes& message, const std::vector<MeshBlock>& blocks) {
  packEach(message, blocks, packMeshBlock);
}

std::vector<MeshBlock> unpackBlocks(Unpacker& message) {
  return unpackEach(message, unpackMeshBlock);
}

void packTexts(Communicator::Bytes& message, const std::vector<std::string>& texts) {
  packEach(message, texts,
           [](Communicator::Bytes& to, const std::string& text) { pack(to, text); });
}

std::vector<std::string> unpackTexts(Unpacker& message) {
  return unpackEach(message, [](Unpacker& from) { return from.text(); });
}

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
                     const std::function<Result(const Input&, Workers&)>& adaptWhole) {
  const GatheredBlocks gathered = gatherBlocks(communicator, input.blocks);
  Input whole{gathered.blocks, std::nullopt, input.progress};
  for (MeshBlock& block : whole.blocks) block.label = keepsPieces ? -1 : block.label;
  if (firstRankWith(communicator, input.reference.has_value()) < communicator.size()) {
    whole.reference =
        gatherBlocks(communicator, input.reference.value_or(std::vector<MeshBlock>())).blocks;
  }

  Workers workers(communicator);
  Communicator::Messages results;
  if (const Result all = adaptWhole(whole, workers); workers.leads())
    results = resultsByRank(all, gathered);
  workers.dismiss();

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
