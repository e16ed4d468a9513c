#include "engine/flow/TriangleKernel.h"

// Put the corners at complex numbers z0, z1, z2 in a plane where the metric is the identity, and
// let w be a third of a turn. Up to a constant, u = sum z_j / w^j is the triangle's equilateral
// part and v = sum z_j w^j its distortion: the size is a = |u|^2 - |v|^2, and size times alignment
// is s = |u|^2 + |v|^2. The energy therefore feels three strains only: the changes of |u| and |v|,
// and the turn of v. Its Hessian in those is 3 by 3, and is made positive in closed form.
// Another reference element, such as the corner of a square, only has other weights in the sums.
//
// Names in brackets are the labels of the paper's equations, which PaperForm.h has as written.
// There, r is 1 / a^2 and tr(J) is 2 s / a^2.

// No vector crosses a call, since all that takes one is inlined.
#pragma GCC diagnostic ignored "-Wpsabi"
#define MMPDE_INLINE [[gnu::always_inline]] inline

namespace mmpde {
namespace {

using Pack = float __attribute__((vector_size(sizeof(TriangleBatch::Lanes)), may_alias));

MMPDE_INLINE Pack load(const TriangleBatch::Lanes& lanes) {
  return *reinterpret_cast<const Pack*>(lanes.data());
}
MMPDE_INLINE void store(TriangleBatch::Lanes& lanes, const Pack& value) {
  *reinterpret_cast<Pack*>(lanes.data()) = value;
}
/// The square root, or zero below zero.
MMPDE_INLINE Pack root(const Pack& value) {
  TriangleBatch::Lanes lanes;
  store(lanes, value);
  for (float& lane : lanes) lane = std::sqrt((lane + std::abs(lane)) / 2);
  return load(lanes);
}

struct Triple {
  Pack x, y, z;
};
MMPDE_INLINE Triple load(const std::array<TriangleBatch::Lanes, 3>& lanes) {
  return {load(lanes[0]), load(lanes[1]), load(lanes[2])};
}
MMPDE_INLINE Triple operator+(const Triple& a, const Triple& b) {
  return {a.x + b.x, a.y + b.y, a.z + b.z};
}
MMPDE_INLINE Triple operator*(const Pack& s, const Triple& a) {
  return {s * a.x, s * a.y, s * a.z};
}
MMPDE_INLINE Pack inner(const Triple& a, const Triple& b) {
  return a.x * b.x + a.y * b.y + a.z * b.z;
}

struct Complex {
  Pack re, im;
};
MMPDE_INLINE Complex operator*(const Complex& a, const Complex& b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/// The change of |u|, the change of |v| and the turn of v, for each unit of a move.
struct Strains {
  Triple grow, stretch, turn;
};

/// The triangle in the plane where the mean metric is the identity.
struct Flattened {
  Triple axis1, axis2;   ///< Orthonormal in the metric.
  Triple dual1, dual2;   ///< Their products with the metric, which give a move's coordinates.
  Pack u, v;             ///< Their lengths.
  Complex backU, backV;  ///< The turns that make them real.
  Complex weight;        ///< Of corner 1 in v and of corner 2 in u: w, if it aims at equal sides.
};

template <Metric::Form kForm>
MMPDE_INLINE Triple applyMetric(const TriangleBatch& batch, int corner, const Triple& a) {
  const auto& m = batch.metric[kForm == Metric::Form::Uniform ? 0 : corner];
  if constexpr (kForm != Metric::Form::Tensor) return load(m[0]) * a;
  return {inner({load(m[0]), load(m[3]), load(m[5])}, a),
          inner({load(m[3]), load(m[1]), load(m[4])}, a),
          inner({load(m[5]), load(m[4]), load(m[2])}, a)};
}

template <Metric::Form kForm>
MMPDE_INLINE Triple applyMeanMetric(const TriangleBatch& batch, const Triple& a) {
  if constexpr (kForm == Metric::Form::Uniform) return applyMetric<kForm>(batch, 0, a);
  return (Pack{} + 1.0F / 3) * (applyMetric<kForm>(batch, 0, a) + applyMetric<kForm>(batch, 1, a) +
                                applyMetric<kForm>(batch, 2, a));
}

constexpr float kEvenArea = 0.4330127019F;    // Of an equilateral triangle.
constexpr float kNormaliser = 0.3799178428F;  // (4 sqrt 3)^(-1/2).

template <Metric::Form kForm>
MMPDE_INLINE Flattened flatten(const TriangleBatch& batch) {
  const Triple first = load(batch.edges[0]), second = load(batch.edges[1]);
  const Triple image = applyMeanMetric<kForm>(batch, first);
  const Pack base = root(inner(image, first)), perBase = 1 / base;
  const Pack shift = inner(image, second) * perBase, height = 2 * perBase / load(batch.alignment);
  Flattened flat;
  flat.axis1 = perBase * first;
  flat.dual1 = perBase * image;
  flat.axis2 = (1 / height) * (second + (-shift) * flat.axis1);
  flat.dual2 = applyMeanMetric<kForm>(batch, flat.axis2);
  const Pack sine = root(kEvenArea / load(batch.halfTangent)),
             cosine = -sine * load(batch.halfTangent);
  flat.weight = {cosine, sine};
  const Pack middle = cosine * (base + shift), skew = sine * (base - shift);
  const Complex u{middle - sine * height, cosine * height - skew};
  // The offset gives an equilateral triangle's v a direction.
  const Complex v{middle + sine * height + 1e-12F, cosine * height + skew};
  const Pack lengthU = root(u.re * u.re + u.im * u.im), lengthV = root(v.re * v.re + v.im * v.im);
  const Pack perU = 1 / lengthU, perV = 1 / lengthV;
  flat.u = kNormaliser * lengthU;
  flat.v = kNormaliser * lengthV;
  flat.backU = {u.re * perU, -u.im * perU};
  flat.backV = {v.re * perV, -v.im * perV};
  return flat;
}

/// The strains from the change of the mean metric, which are the same whichever corner moves:
/// the last term of [vel2] and [vel1]. `slopes` is [der-5], and the sums over k stand for [der-4].
template <Metric::Form kForm>
MMPDE_INLINE Strains metricStrains(const TriangleBatch& batch, const Flattened& flat) {
  Strains sum{};
  if constexpr (kForm == Metric::Form::Uniform) return sum;
  const Triple first = load(batch.edges[0]), second = load(batch.edges[1]);
  const Pack perFirst = 1 / inner(first, first), shift = inner(first, second) * perFirst;
  const Triple rise = second + (-shift) * first;
  const Triple slope2 = (1 / inner(rise, rise)) * rise;
  const std::array<Triple, 2> slopes{perFirst * first + (-shift) * slope2, slope2};
  Pack mean[3]{};
  std::array<Complex, 3> deviator{};
  for (int k = 0; k < 3; ++k) {
    const Triple image = applyMetric<kForm>(batch, k, flat.axis1);
    mean[k] = inner(image, flat.axis1);
    if constexpr (kForm == Metric::Form::Tensor) {
      const Pack m22 = inner(applyMetric<kForm>(batch, k, flat.axis2), flat.axis2);
      deviator[k] =
          Complex{(mean[k] - m22) / 2, inner(image, flat.axis2)} * flat.backU * flat.backV;
      mean[k] = (mean[k] + m22) / 2;
    }
  }
  for (int k = 1; k < 3; ++k) {
    constexpr float kShare = 1.0F / 6;
    const Pack t = kShare * (mean[k] - mean[0]);
    const Complex d{kShare * (deviator[k].re - deviator[0].re),
                    kShare * (deviator[k].im - deviator[0].im)};
    sum.grow = sum.grow + (t * flat.u + d.re * flat.v) * slopes[k - 1];
    sum.stretch = sum.stretch + (t * flat.v + d.re * flat.u) * slopes[k - 1];
    sum.turn = sum.turn + (d.im * flat.u) * slopes[k - 1];
  }
  return sum;
}

/// The energy's first derivatives by the strains, and the Cholesky factor of its second ones. As a
/// sum of squares, a sliver's Hessian stays positive after rounding.
struct Response {
  Pack grow, stretch;
  Pack ofGrow, ofStretch, mixed, ofTurn;
};

MMPDE_INLINE Response respond(const TriangleBatch& batch, const Energy& energy, const Pack& u,
                              const Pack& v) {
  const auto p = static_cast<float>(energy.p), theta = static_cast<float>(energy.theta);
  const Pack q = load(batch.alignment), sizeTerm = load(batch.sizeTerm);
  const Pack even = (1 - 2 * theta) * sizeTerm, shaped = load(batch.energy) - even;
  // [der], by s and a in place of J and r.
  const Pack byS = p * shaped, byA = ((1 - 2 * p) * shaped + (1 - p) * even) * q;
  const Pack bySS = (p - 1) * byS, bySA = (1 - 2 * p) * byS * q;
  const Pack byAA = p * (2 * (2 * p - 1) * shaped + (p - 1) * even) * q * q;
  // Adding a multiple of the area to each energy changes no force inside a mesh, so the pressure
  // of an equilateral triangle, which makes each Hessian indefinite, can be taken out.
  const Pack pressure = (p - 1) * (1 - theta) * sizeTerm * q;
  Response r;
  r.grow = 2 * u * (byS + byA);
  r.stretch = 2 * v * (byS - byA);
  const Pack softening = load(batch.softening);
  const Pack shear = 2 * (byS - byA - pressure) + 4 * p * load(batch.firmness) * sizeTerm * q;
  r.ofTurn = root(softening * shear);
  r.ofStretch = root(softening * (4 * v * v * (bySS - 2 * bySA + byAA) + shear)) + 1e-15F;
  r.mixed = softening * 4 * u * v * (bySS - byAA) / r.ofStretch;
  const Pack growth = 4 * u * u * (bySS + 2 * bySA + byAA) + 2 * (byS + byA + pressure);
  r.ofGrow = root(softening * growth - r.mixed * r.mixed);
  return r;
}

template <Metric::Form kForm>
MMPDE_INLINE void differentiateAs(TriangleBatch& batch, const Energy& energy) {
  const Flattened flat = flatten<kForm>(batch);
  const Strains shared = metricStrains<kForm>(batch, flat);
  const Response r = respond(batch, energy, flat.u, flat.v);
  const Pack re = kNormaliser * flat.weight.re, im = kNormaliser * flat.weight.im;
  const std::array<Complex, 3> weights{Complex{-2 * re, Pack{}}, Complex{re, im}, Complex{re, -im}};
  Complex toU{}, toV{};
  std::array<Triple, 6> factors;
  for (int unknown = 0; unknown < 6; ++unknown) {
    if (unknown % 2 == 0) {
      const Complex& weight = weights[unknown / 2];
      toU = flat.backU * Complex{weight.re, -weight.im};
      toV = flat.backV * weight;
    }
    const Triple axis = load(batch.axes[unknown]);
    const Complex move{inner(flat.dual1, axis), inner(flat.dual2, axis)}, ofV = toV * move;
    Triple strain{(toU * move).re, ofV.re, ofV.im};
    if constexpr (kForm != Metric::Form::Uniform) {
      strain = strain + Triple{inner(shared.grow, axis), inner(shared.stretch, axis),
                               inner(shared.turn, axis)};
    }
    // [vel2] and [vel1] along a tangent, which is the projection in [v-0].
    store(batch.gradient[unknown], r.grow * strain.x + r.stretch * strain.y);
    factors[unknown] = {r.ofGrow * strain.x, r.mixed * strain.x + r.ofStretch * strain.y,
                        r.ofTurn * strain.z};
    for (int row = 0; row <= unknown; ++row) {
      store(batch.hessian[row][unknown], inner(factors[row], factors[unknown]));
    }
  }
}

}  // namespace

void differentiate(TriangleBatch& batch, const Energy& energy, Metric::Form form, VectorCode code) {
  runWith(
      code, [&]() __attribute__((always_inline)) {
        switch (form) {
          case Metric::Form::Uniform:
            return differentiateAs<Metric::Form::Uniform>(batch, energy);
          case Metric::Form::Scalar:
            return differentiateAs<Metric::Form::Scalar>(batch, energy);
          case Metric::Form::Tensor:
            return differentiateAs<Metric::Form::Tensor>(batch, energy);
        }
      });
}

}  // namespace mmpde
