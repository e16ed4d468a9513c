#include "engine/ranks/BlockMessages.h"

#include "engine/input/Arrays.h"
#include "engine/input/CellWalk.h"

namespace mmpde {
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

void packBlock(Communicator::Bytes& message, const MeshBlock& block) {
  packArray(message, block.points);
  packEach(message, block.cells, packCellList);
  packOne(message, block.gridSize);
  packArrays(message, block.pointData);
  packArrays(message, block.cellData);
  pack(message, block.name);
  packOne(message, block.label);
}

MeshBlock unpackBlock(Unpacker& message) {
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
  packEach(message, blocks, packBlock);
}

std::vector<MeshBlock> unpackBlocks(Unpacker& message) { return unpackEach(message, unpackBlock); }

void packTexts(Communicator::Bytes& message, const std::vector<std::string>& texts) {
  packEach(message, texts,
           [](Communicator::Bytes& to, const std::string& text) { pack(to, text); });
}

std::vector<std::string> unpackTexts(Unpacker& message) {
  return unpackEach(message, [](Unpacker& from) { return from.text(); });
}

}  // namespace mmpde
