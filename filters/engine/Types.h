#pragma once

#include <Eigen/Core>
#include <Eigen/Geometry>
#include <cstdint>
#include <functional>
#include <vector>

#include "engine/InputError.h"

namespace mmpde {

using Index = std::int32_t;
using Vec3 = Eigen::Vector3d;
using Tensor = Eigen::Matrix3d;
/// One yes or no for each item. Unlike vector<bool>, threads may write to different items.
using Flags = std::vector<std::uint8_t>;
/// A function of position. It is called from several threads at once.
using ScalarFunction = std::function<double(const Vec3&)>;

constexpr Index kNone = -1;
constexpr double kPi = 3.14159265358979323846;

}  // namespace mmpde
