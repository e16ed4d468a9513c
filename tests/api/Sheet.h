#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>

#include "engine/Adapt.h"

namespace mmpde::api {

/// The unit square, whose columns grow wider along x.
struct Sheet {
  explicit Sheet(int side = 10) {
    for (int j = 0; j <= side; ++j) {
      for (int i = 0; i <= side; ++i) {
        const double u = 1.0 * i / side;
        points.insert(points.end(), {u * (1 + 2 * u) / 3, 1.0 * j / side, 0});
        const int a = j * (side + 1) + i, b = a + side + 1;
        if (i < side && j < side) corners.insert(corners.end(), {a, a + 1, b + 1, a, b + 1, b});
      }
    }
  }

  std::int64_t pointCount() const { return static_cast<std::int64_t>(points.size() / 3); }
  std::int64_t cellCount() const { return static_cast<std::int64_t>(corners.size() / 3); }

  MeshBlock block() const {
    return {{points.data(), ValueType::Float64, pointCount(), 3},
            {{{corners.data(), ValueType::Int32, cellCount(), 3}}}};
  }

  std::vector<double> points;
  std::vector<int> corners;
};

template <class Value = double>
std::vector<Value> listed(const Array& array) {
  const auto* values = static_cast<const Value*>(array.values);
  return {values, values + array.rows * array.components};
}

inline const Array& named(const std::vector<Array>& arrays, const std::string& name) {
  for (const Array& array : arrays) {
    if (array.name == name) return array;
  }
  throw std::out_of_range("no array " + name);
}

inline double figure(const Result& result, const std::string& name) {
  return listed(named(result.report, name))[0];
}

/// The message of the InputError that `work` throws.
template <class Work>
std::string refusalOf(const Work& work) {
  try {
    work();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

}  // namespace mmpde::api
