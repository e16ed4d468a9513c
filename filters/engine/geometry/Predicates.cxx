#include "engine/geometry/Predicates.h"

#include <array>
#include <cmath>
#include <limits>

namespace mmpde {
namespace {

/// Bounds on the error of a determinant, over the sum of its terms' magnitudes.
constexpr double kError2 = 2 * std::numeric_limits<double>::epsilon();
constexpr double kError3 = 4 * std::numeric_limits<double>::epsilon();

/// A rounded result and what rounding left out.
using TwoDoubles = std::array<double, 2>;

TwoDoubles twoSum(double a, double b) {
  const double sum = a + b, fromB = sum - a;
  return {sum, (a - (sum - fromB)) + (b - fromB)};
}

TwoDoubles twoProduct(double a, double b) {
  // Volatile, so that no compiler fuses the product into a later sum.
  const volatile double product = a * b;
  return {product, std::fma(a, b, -product)};
}

/// An exact sum, as non-overlapping doubles of rising magnitude.
class Expansion {
 public:
  void addProduct(double a, double b) {
    if (a == 0 || b == 0) return;
    for (const double part : twoProduct(a, b)) add(part);
  }

  void addProduct(const TwoDoubles& a, const TwoDoubles& b, double factor) {
    for (const double x : a) {
      for (const double y : b) {
        if (x == 0 || y == 0) continue;
        for (const double part : twoProduct(x, y)) addProduct(part, factor);
      }
    }
  }

  int sign() const { return size_ == 0 ? 0 : terms_[size_ - 1] > 0 ? 1 : -1; }

 private:
  void add(double value) {
    int kept = 0;
    for (int i = 0; i < size_; ++i) {
      const auto [sum, error] = twoSum(value, terms_[i]);
      if (error != 0) terms_[kept++] = error;
      value = sum;
    }
    if (value != 0) terms_[kept++] = value;
    size_ = kept;
  }

  /// Six products of three differences, each of eight products of four doubles.
  std::array<double, 192> terms_;
  int size_ = 0;
};

/// Adds `factor` times one component of (b - a) x (c - a).
void addCross(Expansion& sum, const Vec3& a, const Vec3& b, const Vec3& c, int axis,
              double factor) {
  if (factor == 0) return;
  const int i = (axis + 1) % 3, j = (axis + 2) % 3;
  sum.addProduct(twoSum(b[i], -a[i]), twoSum(c[j], -a[j]), factor);
  sum.addProduct(twoSum(b[j], -a[j]), twoSum(c[i], -a[i]), -factor);
}

}  // namespace

int orientation(const Vec3& a, const Vec3& b, const Vec3& c, int axis) {
  const int i = (axis + 1) % 3, j = (axis + 2) % 3;
  const double left = (b[i] - a[i]) * (c[j] - a[j]), right = (b[j] - a[j]) * (c[i] - a[i]);
  const double bound = kError2 * (std::abs(left) + std::abs(right));
  if (std::abs(left - right) > bound) return left > right ? 1 : -1;
  if (bound == 0 || b == c) return 0;
  Expansion sum;
  addCross(sum, a, b, c, axis, 1);
  return sum.sign();
}

int orientation(const Vec3& a, const Vec3& b, const Vec3& c, const Vec3& d) {
  const Vec3 u = b - a, v = c - a, w = d - a;
  double determinant = 0, magnitude = 0;
  for (int k = 0; k < 3; ++k) {
    const double left = u[(k + 1) % 3] * v[(k + 2) % 3], right = u[(k + 2) % 3] * v[(k + 1) % 3];
    determinant += w[k] * (left - right);
    magnitude += std::abs(w[k]) * (std::abs(left) + std::abs(right));
  }
  if (std::abs(determinant) > kError3 * magnitude) return determinant > 0 ? 1 : -1;
  if (magnitude == 0 || d == b || d == c || b == c) return 0;
  Expansion sum;
  for (int k = 0; k < 3; ++k) {
    for (const double part : twoSum(d[k], -a[k])) addCross(sum, a, b, c, k, part);
  }
  return sum.sign();
}

}  // namespace mmpde
