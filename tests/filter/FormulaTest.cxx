// The engine's formulas against the Calculator's own parser.
#include "engine/formula/Formula.h"

#include <gtest/gtest.h>
#include <vtkExprTkFunctionParser.h>
#include <vtkNew.h>

#include <optional>
#include <random>
#include <sstream>

namespace mmpde {
namespace {

/// Nothing if the text is refused.
std::optional<double> calculatorValue(const std::string& text, const Vec3& at) {
  static const vtkNew<vtkExprTkFunctionParser> parser;
  vtkObject::GlobalWarningDisplayOff();
  for (int k = 0; k < 3; ++k) {
    parser->SetScalarVariableValue(std::string(1, "xyz"[k]), at[k]);
    parser->SetScalarVariableValue(std::string("coords") + "XYZ"[k], at[k]);
  }
  parser->SetScalarVariableValue("pi", kPi);
  parser->SetVectorVariableValue("coords", at[0], at[1], at[2]);
  parser->ReplaceInvalidValuesOn();
  parser->SetReplacementValue(std::nan(""));
  parser->SetFunction(text.c_str());
  const auto value =
      parser->IsScalarResult() ? std::optional(parser->GetScalarResult()) : std::nullopt;
  vtkObject::GlobalWarningDisplayOn();
  return value;
}

std::optional<double> ownValue(const std::string& text, const Vec3& at) {
  try {
    return compileFormula("Formula", text).evaluate(at);
  } catch (const InputError&) {
    return std::nullopt;
  }
}

bool agree(double a, double b) {
  return (std::isnan(a) && std::isnan(b)) || std::abs(a - b) <= 1e-7 * (1 + std::abs(b));
}

std::vector<std::string> wordsOf(const std::string& text) {
  std::istringstream stream(text);
  return {std::istream_iterator<std::string>(stream), {}};
}

class RandomFormulas {
 public:
  /// Each S in a pattern becomes a number, and each V a vector.
  std::string expand(const std::string& pattern, int depth) {
    static const auto kLeaves =
        wordsOf("x y z x y z coordsX coordsY coordsZ pi 2 0.7 1.3e1 .25 3. 2x coords[1]");
    static const auto kNumbers = wordsOf(
        "S+S S-S S*S S/S S+S S-S S*S S/S (S)%S S^2 S^3 abs(S)^S (-S) (+S) S*-S [S] (S)(S) 2(S) "
        "(S)x "
        "(S<S) (S<=S) (S>S) (S>=S) (S==S) (S!=S) (S<S&S>S) (S<S|S>S&S) (S>S?S:S) if(S>S,S,S) "
        "not(S>S) "
        "abs(S) ceil(S) erf(S) erfc(S) exp(S) expm1(S) floor(S) frac(S) ln(S) log(S) log10(S) "
        "log1p(S) log2(S) ncdf(S) round(S) sgn(S) sign(S) sqrt(S) trunc(S) acos(S) acosh(abs(S)) "
        "asin(S) "
        "asinh(S) atan(S) atanh(S) cos(S) cosh(S) cot(S) csc(S) sec(S) sin(S) sinc(S) sinh(S) "
        "tan(S) tanh(S) deg2rad(S) rad2deg(S) atan2(S,S) hypot(S,S) logn(S,S) mod(S,S) pow(S,S) "
        "root(S,3) roundn(S,2) equal(S,S) not_equal(S,S) clamp(S,S,S) inrange(S,S,S) min(S,S) "
        "max(S,S,S) sum(S,S,S) mul(S,S) avg(S,S,S) mag(V) dot(V,V) sum(V) max(V) "
        "dot(norm(coords),V) "
        "mag(cross(coords,iHat+2*kHat))");
    static const auto kVectors =
        wordsOf("coords iHat jHat kHat coords V+V V-V (S)*V (V)/2 abs(V) (V)*(V)");
    std::string text;
    for (const char letter : pattern) {
      if (letter == 'S') {
        text += depth > 0 ? expand(pick(kNumbers), depth - 1) : pick(kLeaves);
      } else {
        text += letter != 'V' ? std::string(1, letter)
                : depth > 0   ? expand(pick(kVectors), depth - 1)
                              : "coords";
      }
    }
    return text;
  }

  Vec3 point() { return {coordinate(), coordinate(), coordinate()}; }

 private:
  const std::string& pick(const std::vector<std::string>& words) {
    return words[random_() % words.size()];
  }
  double coordinate() { return std::uniform_real_distribution(-2.0, 2.0)(random_); }

  std::mt19937 random_{7};
};

TEST(Formulas, RandomOnesHaveTheCalculatorsValues) {
  RandomFormulas random;
  int finite = 0;
  for (int i = 0; i < 1500; ++i) {
    const std::string text = random.expand("S", 1 + i % 3);
    const Vec3 at = random.point();
    const auto expected = calculatorValue(text, at), found = ownValue(text, at);
    ASSERT_TRUE(found) << text;
    if (!expected) continue;                      // ExprTk fails to build a few rightful formulas.
    if (std::abs(*expected) == 0x1p63) continue;  // Its trunc() of NaN, through an integer.
    // Rounding may decide the value, as it does in the sine of 1e20.
    const double nearby = *ownValue(text, at * (1 + 1e-11));
    if (!agree(nearby, *found)) continue;
    EXPECT_TRUE(agree(*found, *expected))
        << text << " at " << at.transpose() << ": " << *found << ", not " << *expected;
    finite += std::isfinite(*expected);
  }
  EXPECT_GT(finite, 1000);
}

TEST(Formulas, OddOnesAreReadOrRefusedAsByTheCalculator) {
  const Vec3 at(1.5, 2.5, -3);
  for (const std::string& text : wordsOf(
           "x(y) (x)2 1/2x 2^3x x^2y 2^3^2 -x^2 x^-y*z x^-y^2 1/-x*y 2*+x^2 x--y x^+y^2 1e2x 2e "
           "1.e1 "
           "1..2 . x<>y !x x&&y x||y x<y<z 0?1:0?2:3 1+0?5:6 x<y?1:2+3 x?y coords[1.7] coords[x] "
           "coords[3] coords[] coords[1]x (coords)[1] [x) x[1] mag(coords+1) mag(coords^2) "
           "mag(coords>1) sum(coords,1) avg(coords) max(x) mag(x) dot(coords,coords,0,1) dot(x,y) "
           "mag(x>0?coords:iHat) if(x)y if(x,y) clamp(2,x,1) true false pi(2) sin(x)cos(y) sin[x] "
           "sin x,y sin() hypot(coords,1) pow(coords,2) 1/0 sqrt(-1)?1:2 min(1,sqrt(-1)) sin(x)(y) "
           "coords(2) norm(coords)[0] x^y(2) 1e400 x!y x=>y root(-8,3) root(8,2.5) x+ *x ()")) {
    const auto expected = calculatorValue(text, at), found = ownValue(text, at);
    ASSERT_EQ(found.has_value(), expected.has_value()) << text;
    EXPECT_TRUE(!found || agree(*found, *expected)) << text;
  }
}

}  // namespace
}  // namespace mmpde
