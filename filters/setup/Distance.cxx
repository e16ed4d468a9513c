#include "setup/Distance.h"

#include <vtkBox.h>
#include <vtkCylinder.h>
#include <vtkLinearTransform.h>
#include <vtkMatrix4x4.h>
#include <vtkPlane.h>
#include <vtkSphere.h>

#include <memory>
#include <mutex>

#include "Text.h"

namespace mmpde {
namespace {

using Affine = Eigen::Affine3d;

Affine affineOf(vtkAbstractTransform* transform) {
  auto* linear = vtkLinearTransform::SafeDownCast(transform);
  if (!linear) return Affine::Identity();
  using RowMajor = Eigen::Matrix<double, 4, 4, Eigen::RowMajor>;
  return Affine(Eigen::Matrix4d(Eigen::Map<RowMajor>(linear->GetMatrix()->GetData())));
}

ScalarFunction planeDistance(vtkPlane* plane) {
  const Affine toLocal = affineOf(plane->GetTransform());
  Vec3 origin(plane->GetOrigin());
  // ParaView's plane has an offset, which only its value tells.
  const double offset = plane->EvaluateFunction(origin.data());
  const Vec3 normal(plane->GetNormal());
  const double slope = (toLocal.linear().transpose() * normal).norm();
  if (!(slope > 0)) refuse("MetricFunction is a plane without a direction. Set its Normal.");
  return [=](const Vec3& at) { return (normal.dot(toLocal * at - origin) + offset) / slope; };
}

/// A cylinder; or with a zero `axis`, a sphere.
ScalarFunction roundDistance(const Affine& toLocal, const Vec3& center, const Vec3& axis,
                             double radius) {
  return [=](const Vec3& at) {
    const Vec3 offset = toLocal * at - center;
    const Vec3 radial = offset - offset.dot(axis) * axis;
    const double length = radial.norm();
    const Vec3 outward = length > 0 ? Vec3(radial / length) : Vec3::UnitX();
    return (length - std::abs(radius)) / (toLocal.linear().transpose() * outward).norm();
  };
}

/// A box without thickness, as ParaView fits to a flat mesh, stands for its outline.
ScalarFunction boxDistance(vtkBox* box) {
  vtkAbstractTransform* transform = box->GetTransform();
  const Affine toWorld = affineOf(transform ? transform->GetInverse() : nullptr);
  Vec3 low, high;
  box->GetXMin(low.data());
  box->GetXMax(high.data());
  const Vec3 center = toWorld * ((low + high) / 2);
  Tensor axes = toWorld.linear() * ((high - low) / 2).asDiagonal();
  Vec3 halves = axes.colwise().norm();
  if (!(halves.maxCoeff() > 0)) refuse("MetricFunction is a box without size. Set its Length.");
  const double flat = 1e-9 * halves.maxCoeff();
  for (int k = 0; k < 3; ++k) {
    if (halves[k] <= flat) halves[k] = HUGE_VAL;
    axes.col(k) /= halves[k];
  }
  return [=](const Vec3& at) {
    const Vec3 beyond = (axes.transpose() * (at - center)).cwiseAbs() - halves;
    return beyond.cwiseMax(0).norm() + std::min(beyond.maxCoeff(), 0.0);
  };
}

ScalarFunction firstOrderDistance(vtkImplicitFunction* function) {
  return [function, mutex = std::make_shared<std::mutex>()](const Vec3& at) {
    const std::lock_guard lock(*mutex);
    Vec3 gradient;
    function->FunctionGradient(at.data(), gradient.data());
    const double value = function->FunctionValue(at.data());
    return value == 0 ? 0 : value / gradient.norm();
  };
}

}  // namespace

ScalarFunction distanceFrom(vtkImplicitFunction* function) {
  if (!function) refuse("MetricFunction is not set. Choose a plane, sphere, box or cylinder.");
  vtkAbstractTransform* transform = function->GetTransform();
  if (transform && !vtkLinearTransform::SafeDownCast(transform))
    return firstOrderDistance(function);
  if (auto* plane = vtkPlane::SafeDownCast(function)) return planeDistance(plane);
  if (auto* box = vtkBox::SafeDownCast(function)) return boxDistance(box);
  if (auto* sphere = vtkSphere::SafeDownCast(function)) {
    return roundDistance(affineOf(transform), Vec3(sphere->GetCenter()), Vec3::Zero(),
                         sphere->GetRadius());
  }
  if (auto* cylinder = vtkCylinder::SafeDownCast(function)) {
    return roundDistance(affineOf(transform), Vec3(cylinder->GetCenter()),
                         Vec3(cylinder->GetAxis()).normalized(), cylinder->GetRadius());
  }
  return firstOrderDistance(function);
}

}  // namespace mmpde
