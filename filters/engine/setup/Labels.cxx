#include "engine/setup/Labels.h"

#include <cctype>

#include "engine/input/Names.h"

namespace mmpde {
namespace {

/// Such arrays change with the number of processes, or with the order of the blocks.
bool tellsWhereDataAreHeld(const Array& array) {
  std::string letters;
  for (const unsigned char c : array.name) {
    if (std::isalpha(c)) letters += static_cast<char>(std::tolower(c));
  }
  return (array.roles & kProcessIds) || array.name == names::kGhostType ||
         letters == "vtkblockcolors" || letters.find("processid") != std::string::npos ||
         letters.find("procid") != std::string::npos;
}

}  // namespace

bool mayHoldLabels(const Array& array) {
  if (tellsWhereDataAreHeld(array) ||
      (array.roles & (kGlobalIds | kNormals | kHigherOrderDegrees)) ||
      array.name == names::kOriginalCellIds) {
    return false;
  }
  bool areWhole = true;
  if (!isReal(array)) return areWhole;
  withNumbers(array, [&](const auto* values) {
    areWhole = std::none_of(values, values + array.rows * array.components, [](auto value) {
      return std::abs(static_cast<double>(value) - std::trunc(static_cast<double>(value))) > 0;
    });
  });
  return areWhole;
}

}  // namespace mmpde
