#include "engine/setup/Borders.h"

#include "engine/Threads.h"

namespace mmpde {
namespace {

/// Where two elements meet: two sides on one edge, or two corners at one vertex of a curve.
struct Joint {
  Index here;
  Index there;
};

/// Calls visit(joint) once for each joint whose first part is `corner`.
template <class Visit>
void visitJoint(const Mesh& mesh, Index corner, const Visit& visit) {
  if (mesh.dimension == 2) {
    if (mesh.opposite[corner] > corner) visit(Joint{corner, mesh.opposite[corner]});
  } else if (corner % 3 < 2) {
    const IndexRange fan = mesh.fan(mesh.vertexAt(corner));
    if (fan.size() == 2 && fan.first[0] == corner) visit(Joint{corner, fan.first[1]});
  }
}

template <class Test>
std::vector<Joint> jointsWhere(const Mesh& mesh, const Test& test) {
  return collect<Joint>(3 * mesh.elementCount(), [&](std::vector<Joint>& found, Index corner) {
    visitJoint(mesh, corner, [&](const Joint& joint) {
      if (test(joint)) found.push_back(joint);
    });
  });
}

void markJoints(const Mesh& mesh, const std::vector<Joint>& joints, FeatureOptions& options) {
  if (joints.empty()) return;
  if (mesh.dimension == 2) {
    options.borderSides.resize(3 * mesh.elements.size());
    for (const auto& [here, there] : joints)
      options.borderSides[here] = options.borderSides[there] = 1;
  } else {
    options.borderVertices.resize(mesh.points.size());
    for (const Joint& joint : joints) options.borderVertices[mesh.vertexAt(joint.here)] = 1;
  }
}

/// Whether differ(a, b) holds for the two input points at either end of a joint.
template <class Differ>
bool pointsDiffer(const Welded& input, const Joint& joint, const Differ& differ) {
  const auto at = [&](Index a, Index b) { return differ(input.pointAt(a), input.pointAt(b)); };
  const auto& [here, there] = joint;
  if (input.mesh.dimension == 1) return at(here, there);
  const bool sameWay = input.mesh.vertexAt(here) == input.mesh.vertexAt(there);
  return at(here, sameWay ? there : nextCorner(there)) ||
         at(nextCorner(here), sameWay ? nextCorner(there) : there);
}

/// Differences that rounding explains are no jumps.
template <class Real>
std::vector<Joint> jumpsOf(const Welded& input, const Column& column,
                           const std::vector<Joint>& splits) {
  constexpr double kOfRange = 1e-5, kOfValue = 4 * std::numeric_limits<Real>::epsilon();
  const auto* values = valuesOf<Real>(column.values);
  const std::size_t width = column.components();
  double extremes[2] = {-HUGE_VAL, -HUGE_VAL};
  for (std::size_t i = 0; i < input.flat.pointCount() * width; ++i) {
    if (!std::isfinite(values[i])) continue;
    extremes[0] = std::max<double>(extremes[0], values[i]);
    extremes[1] = std::max<double>(extremes[1], -values[i]);
  }
  input.mesh.partition.max(extremes, 2);
  const double noise = kOfRange * (extremes[0] + extremes[1]);
  const auto differ = [&](Index a, Index b) {
    for (std::size_t k = 0; k < width; ++k) {
      const double x = values[a * width + k], y = values[b * width + k];
      if (std::abs(x - y) > noise + kOfValue * std::abs(x)) return true;
    }
    return false;
  };
  return collect<Joint>(static_cast<Index>(splits.size()), [&](std::vector<Joint>& found, Index i) {
    if (pointsDiffer(input, splits[i], differ)) found.push_back(splits[i]);
  });
}

double countOwnedJoints(const Mesh& mesh) {
  return mesh.partition.sum(sumOver(3 * mesh.elementCount(), [&](Index corner) {
    double count = 0;
    if (mesh.owns(corner / 3)) visitJoint(mesh, corner, [&](const Joint&) { count = 1; });
    return count;
  }));
}

}  // namespace

void markBorders(const Welded& input, const Column& labels, FeatureOptions& options) {
  const Mesh& mesh = input.mesh;
  const auto differ = [&](const Joint& joint) {
    const Index a = mesh.cellOfElement[joint.here / 3], b = mesh.cellOfElement[joint.there / 3];
    return !sameRows(labels.values, a, b);
  };
  markJoints(mesh, jointsWhere(mesh, differ), options);
}

Flags markSeams(const Welded& input, const std::string& exceptName, FeatureOptions& options) {
  const Mesh& mesh = input.mesh;
  const Columns& columns = input.flat.pointColumns;
  Flags perCorner(columns.size());
  const auto canHaveSeams = [&](const Column& column) {
    return column.kind == Column::Kind::Field &&
           (exceptName.empty() || column.name() != exceptName);
  };
  if (std::none_of(columns.begin(), columns.end(), canHaveSeams)) return perCorner;
  if (!mesh.partition.any(input.flat.pointCount() > mesh.vertexCount())) return perCorner;

  const std::vector<Joint> splits = jointsWhere(
      mesh, [&](const Joint& joint) { return pointsDiffer(input, joint, std::not_equal_to()); });
  const double jointCount = countOwnedJoints(mesh);
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (!canHaveSeams(columns[i])) continue;
    const std::vector<Joint> jumps = columns[i].values.type == ValueType::Float32
                                         ? jumpsOf<float>(input, columns[i], splits)
                                         : jumpsOf<double>(input, columns[i], splits);
    const auto owned = std::count_if(jumps.begin(), jumps.end(),
                                     [&](const Joint& joint) { return mesh.owns(joint.here / 3); });
    perCorner[i] = mesh.partition.sum(static_cast<double>(owned)) > jointCount / 2;
    if (!perCorner[i]) markJoints(mesh, jumps, options);
  }
  return perCorner;
}

}  // namespace mmpde
