#pragma once

#include <string>

#include "engine/formula/Program.h"

namespace mmpde {

/// A function or an operator of numbers, with the meaning that it has in ParaView's Calculator.
struct NumberFunction {
  int arguments;
  Program::Operation operation;
};

/// By name, such as "sin", or by sign, such as "<=". Null if there is none.
const NumberFunction* findFunction(const std::string& name);

}  // namespace mmpde
