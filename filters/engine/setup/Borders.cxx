#include "engine/setup/Borders.h"

#include <cctype>

#include "engine/Threads.h"
#include "engine/input/Arrays.h"
#include "engine/mesh/Walk.h"

namespace mmpde {

namespace {

/// Such arrays change with the number of processes, or with the order of the blocks.
bool tellsWhereDataAreHeld(const Array& array) {
  std::string letters;
  for (const unsigned char c : array.name) {
    if (std::isalpha(c)) letters += static_cast<char>(std::tolower(c));
  }
  return (array.roles & kProcessIds) || array.name == names::kGhostType ||
         letters == "vtkblockcolors" || letters.find("processid") != std::string::npos ||
         letters.find("procid") != std::string::npos;
}

}  // namespace

bool mayHoldLabels(const Array& array) {
  if (tellsWhereDataAreHeld(array) ||
      (array.roles & (kGlobalIds | kNormals | kHigherOrderDegrees)) ||
      array.name == names::kOriginalCellIds) {
    return false;
  }
  bool areWhole = true;
  if (!isReal(array)) return areWhole;
  withNumbers(array, [&](const auto* values) {
    areWhole = std::none_of(values, values + array.rows * array.components, [](auto value) {
      return std::abs(static_cast<double>(value) - std::trunc(static_cast<double>(value))) > 0;
    });
  });
  return areWhole;
}

std::vector<double> cellSizesOf(const MergedInput& merged) {
  const InputMesh& mesh = merged.mesh;
  std::vector<double> sizes(mesh.cellCount());
  forEach(mesh.cellCount(), [&](Index cell) {
    const Index* v = mesh.cornersOf(cell);
    sizes[cell] = mesh.dimension == 2 ? areaNormal(mesh.points, {v[0], v[1], v[2]}).norm() / 2
                                      : (mesh.points[v[1]] - mesh.points[v[0]]).norm();
  });
  return sizes;
}

std::vector<double> sizesBeforeCutting(const MergedInput& merged) {
  std::vector<double> sizes = cellSizesOf(merged);
  const Column* shares = merged.cellColumnOf(Column::Kind::Share);
  for (Index cell = 0; shares && cell < merged.mesh.cellCount(); ++cell) {
    const double share = valuesOf<double>(shares->values)[cell];
    if (share > 0) sizes[cell] /= share;
  }
  return sizes;
}

bool holdsSizes(const Welded& input, const Column& column, const std::vector<double>& sizes) {
  // Rounded points upset single cells, but hardly the sum. A warped cell has no one area.
  constexpr double kOfCell = 0.02, kOfSum = 1e-5, kOfSumOfCutCells = 2e-3;
  const Mesh& mesh = input.mesh;
  const double extent = std::pow(mesh.diagonal, mesh.dimension);
  double sums[3] = {};  // Of misfits, values and sizes.
  withNumbers(column.values, [&](const auto* values) {
    for (Index element = 0; element < mesh.elementCount() && sums[0] == 0; ++element) {
      const Index cell = mesh.cellOfElement[element];
      if (!mesh.owns(element) || !column.has(cell) || sizes[cell] == 0) continue;
      const auto value = static_cast<double>(values[cell]);
      const double slack = kOfCell * sizes[cell] + kOfSum * std::sqrt(extent * sizes[cell]);
      sums[0] += std::abs(value - sizes[cell]) <= slack ? 0 : 1;
      sums[1] += value;
      sums[2] += sizes[cell];
    }
  });
  mesh.partition.sum(sums, 3);
  const double slack = input.merged.cellColumnOf(Column::Kind::Share) ? kOfSumOfCutCells : kOfSum;
  return sums[0] == 0 && sums[2] > 0 && std::abs(sums[1] - sums[2]) <= slack * sums[2];
}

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
    options.borderEdges.resize(3 * mesh.elements.size());
    for (const auto& [here, there] : joints)
      options.borderEdges[here] = options.borderEdges[there] = 1;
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

/// The highest finite value less the lowest, over all processes.
double spreadOf(const Welded& input, const Column& column) {
  double extremes[2] = {-HUGE_VAL, -HUGE_VAL};
  withNumbers(column.values, [&](const auto* values) {
    for (std::int64_t i = 0; i < column.values.rows * column.components(); ++i) {
      const auto value = static_cast<double>(values[i]);
      if (!std::isfinite(value)) continue;
      extremes[0] = std::max(extremes[0], value);
      extremes[1] = std::max(extremes[1], -value);
    }
  });
  input.mesh.partition.max(extremes, 2);
  return extremes[0] + extremes[1];
}

/// Differences that rounding explains are no jumps.
constexpr double kNoiseOfSpread = 1e-5;

template <class Real>
std::vector<Joint> jumpsOf(const Welded& input, const Column& column,
                           const std::vector<Joint>& splits) {
  constexpr double kOfValue = 4 * std::numeric_limits<Real>::epsilon();
  const auto* values = valuesOf<Real>(column.values);
  const std::size_t width = column.components();
  const double noise = kNoiseOfSpread * spreadOf(input, column);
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

bool markLabelBorders(const Welded& input, const Column& column, FeatureOptions& options) {
  const Mesh& mesh = input.mesh;
  if (mesh.partition.any(!mayHoldLabels(column.values))) return false;
  // One number for the whole mesh labels nothing, and may well be a density.
  if (isReal(column.values) && column.components() == 1 && spreadOf(input, column) == 0)
    return false;
  // Joints within one input cell say nothing, and nor do the sharp edges of a coarse CAD part.
  const Column* origins = input.merged.cellColumnOf(Column::Kind::Origin);
  const double sharp = std::cos(options.featureAngle * kPi / 180);
  const auto isSharp = [&](const Joint& joint) {
    if (mesh.dimension == 1) return false;
    const Vec3 a = areaNormal(mesh.points, mesh.elements[joint.here / 3]),
               b = areaNormal(mesh.points, mesh.elements[joint.there / 3]);
    return windingAt(mesh, joint.here) * a.dot(b) < sharp * a.norm() * b.norm();
  };
  Eigen::Vector3d counts = reduce(
      3 * mesh.elementCount(), Eigen::Vector3d(0, 0, 0),
      [&](Eigen::Vector3d& part, Index corner) {
        if (!mesh.owns(corner / 3)) return;
        visitJoint(mesh, corner, [&](const Joint& joint) {
          const Index a = mesh.cellOfElement[joint.here / 3],
                      b = mesh.cellOfElement[joint.there / 3];
          if (!column.has(a) || !column.has(b) ||
              (origins && origins->has(a) && sameRows(origins->values, a, b)))
            return;
          ++part[sameRows(column.values, a, b) ? 0 : isSharp(joint) ? 1 : 2];
        });
      },
      [](Eigen::Vector3d& all, const Eigen::Vector3d& part) { all += part; });
  mesh.partition.sum(counts.data(), 3);
  const double equal = counts[0], differing = counts[2];
  if (equal == 0 || !formsPatches(differing, equal + differing)) return false;
  markBorders(input, column, options);
  return true;
}

void markHiddenBorders(const Welded& input, FeatureOptions& options) {
  if (input.hidden.cells.empty()) return;
  const Mesh& mesh = input.mesh;
  const auto isHidden = [&](Index corner) {
    return input.hidden.hasCell(mesh.cellOfElement[corner / 3]);
  };
  const auto differ = [&](const Joint& joint) {
    return isHidden(joint.here) != isHidden(joint.there);
  };
  markJoints(mesh, jointsWhere(mesh, differ), options);
}

std::vector<double> leastJumpsOf(const Welded& input) {
  const Columns& columns = input.merged.pointColumns;
  std::vector<double> jumps;
  if (!input.mesh.partition.any(input.merged.pointCount() > input.mesh.vertexCount())) return jumps;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const Column& column = columns[i];
    const bool counts = column.kind <= Column::Kind::Label && !input.perCorner[i] &&
                        (input.pinArray.empty() || column.name() != input.pinArray);
    jumps.push_back(!counts                 ? HUGE_VAL
                    : isReal(column.values) ? kNoiseOfSpread * spreadOf(input, column)
                                            : 0);
  }
  return jumps;
}

Flags markSeams(const Welded& input, const std::string& exceptName, FeatureOptions& options) {
  const Mesh& mesh = input.mesh;
  const Columns& columns = input.merged.pointColumns;
  Flags perCorner(columns.size());
  const auto canHaveSeams = [&](const Column& column) {
    return column.kind == Column::Kind::Field &&
           (exceptName.empty() || column.name() != exceptName);
  };
  if (std::none_of(columns.begin(), columns.end(), canHaveSeams)) return perCorner;
  if (!mesh.partition.any(input.merged.pointCount() > mesh.vertexCount())) return perCorner;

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
