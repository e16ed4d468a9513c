#pragma once

#include <array>
#include <cstdint>

namespace mmpde {

/// The bits of vtkGhostType.
enum GhostType : std::uint8_t { kDuplicate = 1, kHiddenPoint = 2, kHiddenCell = 32 };

}  // namespace mmpde

namespace mmpde::names {

constexpr const char* kGhostType = "vtkGhostType";
constexpr const char* kValidMask = "vtkValidPointMask";
constexpr const char* kOriginalCellIds = "vtkOriginalCellIds";

// The point and cell arrays that the filter adds.
constexpr const char* kEquidistribution = "Equidistribution";
constexpr const char* kAlignment = "Alignment";
constexpr const char* kSmallestAngle = "SmallestAngle";
constexpr const char* kDisplacement = "MeshDisplacement";
constexpr const char* kMetric = "MeshMetric";
constexpr const char* kVertexKind = "VertexKind";
constexpr const char* kOriginalPointIds = "vtkOriginalPointIds";

inline constexpr std::array kReportArrays = {kEquidistribution, kAlignment, kSmallestAngle,
                                             kDisplacement,     kMetric,    kVertexKind};

}  // namespace mmpde::names
