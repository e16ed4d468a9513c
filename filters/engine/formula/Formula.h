#pragma once

#include <string>

#include "engine/Types.h"

namespace mmpde {

struct Formula {
  /// NaN where the formula has no finite value.
  ScalarFunction evaluate;
  /// For messages, such as: SurfaceFormula "x-1".
  std::string name;
};

/// Compiles one expression in x, y and z, in the Calculator's syntax. It cannot loop, assign or
/// touch files. Throws InputError, naming `property` and quoting `text`, if it cannot be used.
Formula compileFormula(const std::string& property, const std::string& text);

}  // namespace mmpde
