#pragma once

#include <string>
#include <vector>

#include "engine/Types.h"

namespace mmpde {

/// A formula as a list of steps without branches, each of which gives one number.
class Program {
 public:
  /// A number's place: the coordinates come first, then the results of the steps.
  using Slot = int;
  /// It ignores the arguments that it does not need.
  using Operation = double (*)(double, double, double);

  Slot constant(double value);
  /// Operations on constants are carried out at once.
  Slot apply(Operation operation, Slot a, Slot b, Slot c);
  /// Null if the slot's value depends on the position.
  const double* constantAt(Slot slot) const;

  /// May be called from several threads at once.
  double evaluate(const Vec3& at, Slot result) const;

 private:
  struct Instruction {
    Operation operation;  ///< Null for a constant.
    Slot a, b, c;
    double value;
  };
  static constexpr Slot kCoordinates = 3;

  std::vector<Instruction> instructions_;
};

/// A function or an operator of numbers, with the meaning that it has in ParaView's Calculator.
struct NumberFunction {
  int arguments;
  Program::Operation operation;
};

/// By name, such as "sin", or by sign, such as "<=". Null if there is none.
const NumberFunction* findFunction(const std::string& name);

}  // namespace mmpde
