#include "engine/formula/Program.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>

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

namespace {

/// Small whole powers are most of what formulas hold, and far faster as products.
double raisedTo(double base, double exponent) {
  if (exponent == 2) return base * base;
  if (exponent == 3) return base * base * base;
  return exponent == 4 ? (base * base) * (base * base) : std::pow(base, exponent);
}

double rootOf(double value, double degree) {
  const double whole = std::trunc(degree);
  const bool exists = degree >= 0 && (value >= 0 || whole > 0);
  return exists ? std::pow(value, 1 / whole) : std::numeric_limits<double>::quiet_NaN();
}

double roundedTo(double value, double decimals) {
  const double scale = std::pow(10, decimals > 0 ? std::min(std::floor(decimals), 16.0) : 0);
  return std::round(value * scale) / scale;
}

double slackOf(double a, double b) { return 1e-10 * std::max({1.0, std::abs(a), std::abs(b)}); }

}  // namespace

#define MMPDE_OPERATION(value) \
  [](double a, [[maybe_unused]] double b, [[maybe_unused]] double c) -> double { return value; }

const NumberFunction* findFunction(const std::string& name) {
  static const std::map<std::string, NumberFunction> kFunctions = {
      {"abs", {1, MMPDE_OPERATION(std::abs(a))}},
      {"ceil", {1, MMPDE_OPERATION(std::ceil(a))}},
      {"erf", {1, MMPDE_OPERATION(std::erf(a))}},
      {"erfc", {1, MMPDE_OPERATION(std::erfc(a))}},
      {"exp", {1, MMPDE_OPERATION(std::exp(a))}},
      {"expm1", {1, MMPDE_OPERATION(std::expm1(a))}},
      {"floor", {1, MMPDE_OPERATION(std::floor(a))}},
      {"log", {1, MMPDE_OPERATION(std::log(a))}},
      {"log10", {1, MMPDE_OPERATION(std::log10(a))}},
      {"log1p", {1, MMPDE_OPERATION(std::log1p(a))}},
      {"log2", {1, MMPDE_OPERATION(std::log2(a))}},
      {"round", {1, MMPDE_OPERATION(std::round(a))}},
      {"sqrt", {1, MMPDE_OPERATION(std::sqrt(a))}},
      {"trunc", {1, MMPDE_OPERATION(std::trunc(a))}},
      {"acos", {1, MMPDE_OPERATION(std::acos(a))}},
      {"acosh", {1, MMPDE_OPERATION(std::acosh(a))}},
      {"asin", {1, MMPDE_OPERATION(std::asin(a))}},
      {"asinh", {1, MMPDE_OPERATION(std::asinh(a))}},
      {"atan", {1, MMPDE_OPERATION(std::atan(a))}},
      {"atanh", {1, MMPDE_OPERATION(std::atanh(a))}},
      {"cos", {1, MMPDE_OPERATION(std::cos(a))}},
      {"cosh", {1, MMPDE_OPERATION(std::cosh(a))}},
      {"sin", {1, MMPDE_OPERATION(std::sin(a))}},
      {"sinh", {1, MMPDE_OPERATION(std::sinh(a))}},
      {"tan", {1, MMPDE_OPERATION(std::tan(a))}},
      {"tanh", {1, MMPDE_OPERATION(std::tanh(a))}},
      {"ln", {1, MMPDE_OPERATION(std::log(a))}},
      {"frac", {1, MMPDE_OPERATION(a - std::trunc(a))}},
      {"ncdf", {1, MMPDE_OPERATION(std::erfc(-a / std::sqrt(2.0)) / 2)}},
      {"sgn", {1, MMPDE_OPERATION((a > 0) - (a < 0))}},
      {"sign", {1, MMPDE_OPERATION(a == 0 ? 0 : std::copysign(1.0, a))}},
      {"cot", {1, MMPDE_OPERATION(1 / std::tan(a))}},
      {"csc", {1, MMPDE_OPERATION(1 / std::sin(a))}},
      {"sec", {1, MMPDE_OPERATION(1 / std::cos(a))}},
      {"sinc", {1, MMPDE_OPERATION(std::abs(a) >= 0x1p-52 ? std::sin(a) / a : 1)}},
      {"deg2rad", {1, MMPDE_OPERATION(a * (kPi / 180))}},
      {"rad2deg", {1, MMPDE_OPERATION(a * (180 / kPi))}},
      {"not", {1, MMPDE_OPERATION(a == 0)}},
      {"0-", {1, MMPDE_OPERATION(-a)}},
      {"+", {2, MMPDE_OPERATION(a + b)}},
      {"-", {2, MMPDE_OPERATION(a - b)}},
      {"*", {2, MMPDE_OPERATION(a * b)}},
      {"/", {2, MMPDE_OPERATION(a / b)}},
      {"<", {2, MMPDE_OPERATION(a < b)}},
      {"<=", {2, MMPDE_OPERATION(a <= b)}},
      {"==", {2, MMPDE_OPERATION(a == b)}},
      {"!=", {2, MMPDE_OPERATION(a != b)}},
      {">=", {2, MMPDE_OPERATION(a >= b)}},
      {">", {2, MMPDE_OPERATION(a > b)}},
      {"<>", {2, MMPDE_OPERATION(a != b)}},
      {"%", {2, MMPDE_OPERATION(std::fmod(a, b))}},
      {"mod", {2, MMPDE_OPERATION(std::fmod(a, b))}},
      {"^", {2, MMPDE_OPERATION(raisedTo(a, b))}},
      {"pow", {2, MMPDE_OPERATION(raisedTo(a, b))}},
      {"&", {2, MMPDE_OPERATION(a != 0 && b != 0)}},
      {"|", {2, MMPDE_OPERATION(a != 0 || b != 0)}},
      {"min", {2, MMPDE_OPERATION(std::min(a, b))}},
      {"max", {2, MMPDE_OPERATION(std::max(a, b))}},
      {"atan2", {2, MMPDE_OPERATION(std::atan2(a, b))}},
      {"hypot", {2, MMPDE_OPERATION(std::sqrt(a * a + b * b))}},
      {"logn", {2, MMPDE_OPERATION(std::log(a) / std::log(b))}},
      {"root", {2, MMPDE_OPERATION(rootOf(a, b))}},
      {"roundn", {2, MMPDE_OPERATION(roundedTo(a, b))}},
      {"equal", {2, MMPDE_OPERATION(std::abs(a - b) <= slackOf(a, b))}},
      {"not_equal", {2, MMPDE_OPERATION(std::abs(a - b) > slackOf(a, b))}},
      {"if", {3, MMPDE_OPERATION(a != 0 ? b : c)}},
      {"clamp",
       {3, MMPDE_OPERATION(b < a   ? a
                           : b > c ? c
                                   : b)}},
      {"inrange", {3, MMPDE_OPERATION(!(b < a) && !(b > c))}},
  };
  const auto found = kFunctions.find(name);
  return found == kFunctions.end() ? nullptr : &found->second;
}

#undef MMPDE_OPERATION

}  // namespace mmpde
