#pragma once

#include <array>
#include <cstdint>

namespace mmpde {

/// The bits of vtkGhostType.
enum GhostType : std::uint8_t { kDuplicate = 1, kHiddenPoint = 2, kHiddenCell = 32 };

}  // namespace mmpde

namespace mmpde::names {

constexpr const char* kGhostType = "vtkGhostType";

// The point and cell arrays that the filter adds.
constexpr const char* kEquidistribution = "Equidistribution";
constexpr const char* kAlignment = "Alignment";
constexpr const char* kDisplacement = "MeshDisplacement";
constexpr const char* kMetric = "MeshMetric";
constexpr const char* kVertexKind = "VertexKind";

inline constexpr std::array kReportArrays = {kEquidistribution, kAlignment, kDisplacement, kMetric,
                                             kVertexKind};

}  // namespace mmpde::names
