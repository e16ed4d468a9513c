#pragma once

#include "engine/Data.h"
#include "engine/parallel/Messages.h"

// Whole arrays and blocks, as they pass through the door, in messages. What arrives owns its
// values.
namespace mmpde {

void packArrays(Communicator::Bytes& message, const std::vector<Array>& arrays);
std::vector<Array> unpackArrays(Unpacker& message);

void packBlocks(Communicator::Bytes& message, const std::vector<MeshBlock>& blocks);
std::vector<MeshBlock> unpackBlocks(Unpacker& message);

void packTexts(Communicator::Bytes& message, const std::vector<std::string>& texts);
std::vector<std::string> unpackTexts(Unpacker& message);

}  // namespace mmpde
