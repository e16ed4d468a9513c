#include "engine/formula/Program.h"

namespace mmpde {

Program::Slot Program::constant(double value) {
  instructions_.push_back({nullptr, 0, 0, 0, value});
  return static_cast<Slot>(instructions_.size()) + kCoordinates - 1;
}

Program::Slot Program::apply(Operation operation, Slot a, Slot b, Slot c) {
  if (constantAt(a) && constantAt(b) && constantAt(c)) {
    return constant(operation(*constantAt(a), *constantAt(b), *constantAt(c)));
  }
  instructions_.push_back({operation, a, b, c, 0});
  return static_cast<Slot>(instructions_.size()) + kCoordinates - 1;
}

const double* Program::constantAt(Slot slot) const {
  if (slot < kCoordinates) return nullptr;
  const Instruction& instruction = instructions_[slot - kCoordinates];
  return instruction.operation ? nullptr : &instruction.value;
}

double Program::evaluate(const Vec3& at, Slot result) const {
  constexpr std::size_t kOnStack = 256;
  double few[kOnStack];
  std::vector<double> many;
  if (kCoordinates + instructions_.size() > kOnStack) {
    many.resize(kCoordinates + instructions_.size());
  }
  double* values = many.empty() ? few : many.data();
  double* next = std::copy_n(at.data(), kCoordinates, values);
  for (const auto& [operation, a, b, c, value] : instructions_) {
    *next++ = operation ? operation(values[a], values[b], values[c]) : value;
  }
  return values[result];
}

}  // namespace mmpde
