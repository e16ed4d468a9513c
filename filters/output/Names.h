#pragma once

#include <array>

// The point and cell arrays that the filter adds.
namespace mmpde::names {

constexpr const char* kEquidistribution = "Equidistribution";
constexpr const char* kAlignment = "Alignment";
constexpr const char* kDisplacement = "MeshDisplacement";
constexpr const char* kMetric = "MeshMetric";
constexpr const char* kVertexKind = "VertexKind";

inline constexpr std::array kReportArrays = {kEquidistribution, kAlignment, kDisplacement, kMetric,
                                             kVertexKind};

}  // namespace mmpde::names
