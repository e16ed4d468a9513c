#pragma once

#include "engine/surface/Site.h"

namespace mmpde {

/// M(x): elements become equal and equilateral when measured in it. Its scale does not matter.
/// Methods may be called from several threads at once, and never throw.
class Metric {
 public:
  enum class Form { Uniform, Scalar, Tensor };

  virtual ~Metric() = default;
  virtual Form form() const = 0;

  /// w, for M = w I. `direction` is the normal of a surface or the tangent of a curve, roughly.
  /// A value that is not positive and finite keeps vertices away from that place.
  virtual double weight(const Site& /*site*/, const Vec3& /*direction*/) const { return 1; }

  /// Symmetric and positive definite. Only called for Form::Tensor.
  virtual Tensor tensor(const Site& /*site*/) const { return Tensor::Identity(); }
};

class UniformMetric final : public Metric {
 public:
  Form form() const override { return Form::Uniform; }
};

}  // namespace mmpde
