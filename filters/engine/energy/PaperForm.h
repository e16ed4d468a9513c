#pragma once

#include <Eigen/LU>
#include <array>
#include <cmath>

#include "engine/Types.h"

namespace mmpde {

/// One element's energy and velocities as Kolasinski and Huang write them, in double precision.
/// Names in brackets are the equations' labels in the paper's source. The flow itself uses faster
/// forms, in Energy.h, TriangleKernel.cxx and CurveEquation.cxx, which the tests hold against this.
///
/// The element has m + 1 vertices; the paper's d is m + 1.
template <int m>
class PaperForm {
 public:
  static constexpr int d = m + 1;

  /// `x` and `M` are the vertices and the metric at them. The reference element is equilateral, of
  /// size `referenceSize`: 1 / N, with the metric scaled so that the sizes add up to 1.
  PaperForm(const std::array<Vec3, d>& x, const std::array<Tensor, d>& M, double referenceSize,
            double theta, double p) {
    using Square = Eigen::Matrix<double, m, m>;
    using Rows = Eigen::Matrix<double, m, 3>;

    Eigen::Matrix<double, 3, m> E;  // The edge matrix.
    for (int j = 1; j < d; ++j) E.col(j - 1) = x[j] - x[0];
    Tensor MK = Tensor::Zero();
    for (const Tensor& Mj : M) MK += Mj / d;
    const Square Ehat = referenceEdges(referenceSize);

    // The arguments of G, as defined below [Ih-2], with F' = E Ehat^-1.
    const Square inverse = (E.transpose() * MK * E).inverse();
    const Square J = Ehat * inverse * Ehat.transpose();
    const double r = J.determinant();

    // [Ih-2-1] and [G-1].
    const double power = p * m / 2, even = (1 - 2 * theta) * std::pow(m, power);
    const double Gtilde = theta * std::pow(J.trace(), power) + even * std::pow(r, p / 2);
    G_ = referenceSize / std::sqrt(r) * Gtilde;

    // [der].
    const Square dGdJ = theta * power * referenceSize / std::sqrt(r) *
                        std::pow(J.trace(), power - 1) * Square::Identity();
    const double dGdr =
        -theta / 2 * referenceSize * std::pow(r, -1.5) * std::pow(J.trace(), power) +
        (p - 1) / 2 * even * referenceSize * std::pow(r, (p - 3) / 2);

    // The factor that the first two terms of [vel2] and both of [der-4] share.
    const Square shared = -inverse * Ehat.transpose() * dGdJ * Ehat * inverse - r * dGdr * inverse;
    const Tensor dGdM = E * shared * E.transpose();  // [der-4].

    // [der-5], and the sum over j of tr(dG/dM M_j) dphi_j/dx.
    const Rows dPhi = (E.transpose() * E).inverse() * E.transpose();
    Vec3 byMetric = -(dGdM * M[0]).trace() * dPhi.colwise().sum().transpose();
    for (int j = 1; j < d; ++j) byMetric += (dGdM * M[j]).trace() * dPhi.row(j - 1).transpose();

    const Rows byEdges = 2 * shared * E.transpose() * MK;
    dGdx_[0] = byMetric;
    for (int j = 1; j < d; ++j) {
      dGdx_[j] = byEdges.row(j - 1).transpose() + byMetric / d;  // [vel2].
      dGdx_[0] -= dGdx_[j];                                      // [vel1].
    }
  }

  /// G_K, whose sum over the elements is I_h [Ih-2].
  double energy() const { return G_; }
  /// dG_K/dx_j, whose sum over the elements at a vertex is dI_h/dx [Ih_xi].
  const Vec3& gradient(int j) const { return dGdx_[j]; }
  /// v_j for the unit normal `n` [v-0]. A vertex moves at P / tau times their sum [MMPDEx].
  Vec3 velocity(int j, const Vec3& n) const { return -dGdx_[j] + dGdx_[j].dot(n) * n; }

 private:
  static Eigen::Matrix<double, m, m> referenceEdges(double size) {
    Eigen::Matrix<double, m, m> edges;
    if constexpr (m == 1) {
      edges << size;
    } else {
      const double height = std::sqrt(3.0) / 2, side = std::sqrt(2 * size / height);
      edges << side, side / 2, 0, side * height;
    }
    return edges;
  }

  double G_;
  std::array<Vec3, d> dGdx_;
};

}  // namespace mmpde
