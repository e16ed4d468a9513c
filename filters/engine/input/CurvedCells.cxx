#include "engine/input/CurvedCells.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "engine/Text.h"
#include "engine/input/CellWalk.h"
#include "engine/input/Cells.h"

namespace mmpde {

namespace {

bool hasBezierCells(const MeshBlock& block) {
  return std::any_of(block.cells.begin(), block.cells.end(), [](const CellList& cells) {
    return cells.types ? std::any_of(cells.types, cells.types + cellCountOf(cells), isBezier)
                       : isBezier(cells.type);
  });
}

/// For each inner point, the share of each control point in its value.
using ControlShares = std::map<Index, std::vector<std::pair<Index, double>>>;

ControlShares controlSharesOf(const MeshBlock& given, const MergedBlock& block) {
  std::vector<double> weights(block.points.count, 1);
  const Array* rational = arrayWithRole(block.shape.pointData, kRationalWeights);
  if (rational && !isText(*rational) && rational->components == 1) {
    readDoubles(*rational, block.points.count, weights.data());
  }
  ControlShares shares;
  forEachCell(given, block.where, [&](Index cell, int type, std::vector<Index>& ids) {
    if (!isBezier(type)) return;
    Eigen::MatrixXd basis = bezierWeights({type, ids, firstDegreeOf(given, cell)});
    for (Index k = 0; k < basis.cols(); ++k) basis.col(k) *= weights[ids[k]];
    for (Index row = 0; row < basis.rows(); ++row) {
      const double total = basis.row(row).sum();
      if (!std::isnormal(total)) {
        refuse("Cell ", cell, block.where,
               " has rational weights that are zero or not finite. Make them positive.");
      }
      if (basis(row, row) == total || shares.count(ids[row]) > 0) continue;
      for (Index k = 0; k < basis.cols(); ++k) {
        if (basis(row, k) != 0) shares[ids[row]].emplace_back(ids[k], basis(row, k) / total);
      }
    }
  });
  return shares;
}

void evaluateControls(const ControlShares& shares, Index count, std::size_t width, double* values) {
  const std::vector<double> controls(values, values + count * width);
  for (const auto& [point, terms] : shares) {
    for (std::size_t k = 0; k < width; ++k) {
      // Adding differences keeps a constant constant to the last bit.
      for (const auto& [control, share] : terms) {
        values[point * width + k] +=
            share * (controls[control * width + k] - controls[point * width + k]);
      }
    }
  }
}

}  // namespace

void evaluateBezierCells(const MeshBlock& given, Vec3* points, MergedBlock& block) {
  const Index count = block.points.count;
  if (count == 0 || !hasBezierCells(given)) return;
  const ControlShares shares = controlSharesOf(given, block);
  evaluateControls(shares, count, 3, points->data());
  block.singlePrecision &= shares.empty();
  for (Array& array : block.shape.pointData) {
    if (!isReal(array) || (array.roles & (kRationalWeights | kGlobalIds | kPedigreeIds))) continue;
    std::vector<double> values(static_cast<std::size_t>(count) * array.components);
    readDoubles(array, count, values.data());
    evaluateControls(shares, count, array.components, values.data());
    array = arrayLike(array, count);
    writeDoubles(values.data(), array);
  }
}

namespace {

enum CurvedType {
  kQuadraticEdge = 21,
  kQuadraticTriangle = 22,
  kQuadraticQuad = 23,
  kBiquadraticQuad = 28,
  kQuadraticLinearQuad = 30,
  kBiquadraticTriangle = 34,
  kCubicLine = 35,
  kQuadraticPolygon = 36,
  kLagrangeCurve = 68,
  kLagrangeTriangle = 69,
  kLagrangeQuad = 70,
  kBezierCurve = 75,
  kBezierTriangle = 76,
  kBezierQuad = 77
};

/// A cell's points on the whole-numbered grid of its parameters.
struct Lattice {
  using Node = std::array<int, 2>;
  Node degrees{};
  bool isTriangle = false;
  std::vector<Node> nodes;  ///< In VTK's order.
};

/// The ends, then the points between.
Lattice curveLattice(int degree) {
  Lattice lattice{{degree, 0}, false, {{0, 0}, {degree, 0}}};
  for (int i = 1; i < degree; ++i) lattice.nodes.push_back({i, 0});
  return lattice;
}

/// The corners, the sides in turn, and then the same for the triangle within.
Lattice triangleLattice(int degree) {
  Lattice lattice{{degree, degree}, true, {}};
  auto& nodes = lattice.nodes;
  for (int low = 0, size = degree; size >= 0; ++low, size -= 3) {
    const int high = low + size;
    nodes.push_back({low, low});
    if (size == 0) break;
    nodes.insert(nodes.end(), {{high, low}, {low, high}});
    for (int i = 1; i < size; ++i) nodes.push_back({low + i, low});
    for (int i = 1; i < size; ++i) nodes.push_back({high - i, low + i});
    for (int i = 1; i < size; ++i) nodes.push_back({low, high - i});
  }
  return lattice;
}

/// The corners, the sides with rising parameters, and the inner points row by row.
Lattice quadLattice(int m, int n) {
  Lattice lattice{{m, n}, false, {{0, 0}, {m, 0}, {m, n}, {0, n}}};
  auto& nodes = lattice.nodes;
  for (const bool second : {false, true}) {
    for (int i = 1; i < m; ++i) nodes.push_back({i, second ? n : 0});
    for (int j = 1; j < n; ++j) nodes.push_back({second ? 0 : m, j});
  }
  for (int j = 1; j < n; ++j) {
    for (int i = 1; i < m; ++i) nodes.push_back({i, j});
  }
  return lattice;
}

/// Without nodes if the cell's points form no lattice.
Lattice latticeOf(const CurvedCell& cell) {
  const auto count = static_cast<int>(cell.ids.size());
  Lattice lattice;
  if (dimensionOfType(cell.type) == 1) {
    lattice = curveLattice(count - 1);
  } else if (cell.type == kQuadraticTriangle || cell.type == kLagrangeTriangle ||
             cell.type == kBezierTriangle) {
    lattice = triangleLattice(std::max(1, static_cast<int>(std::sqrt(2.0 * count)) - 1));
  } else if (cell.type == kLagrangeQuad || cell.type == kBezierQuad) {
    const bool isGiven = cell.firstDegree > 0 && cell.firstDegree < count;
    const int m = isGiven ? cell.firstDegree : std::max(1, static_cast<int>(std::sqrt(count)) - 1);
    lattice = quadLattice(m, std::max(1, count / (m + 1) - 1));
  }
  return lattice.nodes.size() == cell.ids.size() ? lattice : Lattice();
}

/// The triangles by the cell's own numbering, as VTK draws them.
std::vector<int> latticePieces(const Lattice& lattice) {
  std::map<Lattice::Node, int> numbers;
  for (const Lattice::Node& node : lattice.nodes)
    numbers.emplace(node, static_cast<int>(numbers.size()));
  std::vector<int> pieces;
  const auto add = [&](std::initializer_list<Lattice::Node> nodes) {
    const auto exists = [&](const Lattice::Node& node) { return numbers.count(node) > 0; };
    if (!std::all_of(nodes.begin(), nodes.end(), exists)) return;
    for (const Lattice::Node& node : nodes) pieces.push_back(numbers[node]);
  };
  const auto [m, n] = lattice.degrees;
  for (int j = 0; j < std::max(n, 1); ++j) {
    for (int i = 0; i < m; ++i) {
      if (n == 0) {
        add({{i, 0}, {i + 1, 0}});
      } else if (lattice.isTriangle) {
        add({{i, j}, {i + 1, j}, {i, j + 1}});
        add({{i + 1, j + 1}, {i, j + 1}, {i + 1, j}});
      } else {
        add({{i, j}, {i + 1, j}, {i + 1, j + 1}});
        add({{i, j}, {i + 1, j + 1}, {i, j + 1}});
      }
    }
  }
  return pieces;
}

std::vector<int> piecesOf(const CurvedCell& cell, const Vec3* points) {
  const auto is = [&](int type, std::size_t count) {
    return cell.type == type && cell.ids.size() == count;
  };
  const auto span = [&](int a, int b) {
    return (points[cell.ids[a]] - points[cell.ids[b]]).squaredNorm();
  };
  if (is(kQuadraticQuad, 8) && span(4, 6) <= span(5, 7)) {
    return {0, 4, 7, 4, 1, 5, 5, 2, 6, 6, 3, 7, 4, 6, 7, 4, 5, 6};
  }
  if (is(kQuadraticQuad, 8)) return {0, 4, 7, 4, 1, 5, 5, 2, 6, 6, 3, 7, 5, 6, 7, 5, 7, 4};
  if (is(kBiquadraticQuad, 9)) {
    return {0, 4, 7, 4, 1, 5, 5, 2, 6, 6, 3, 7, 4, 8, 7, 4, 5, 8, 5, 6, 8, 6, 7, 8};
  }
  if (is(kQuadraticLinearQuad, 6)) {
    std::vector<int> pieces =
        span(0, 5) <= span(3, 4) ? std::vector{0, 4, 5, 0, 5, 3} : std::vector{0, 4, 3, 4, 5, 3};
    const auto rest =
        span(4, 2) <= span(5, 1) ? std::array{4, 1, 2, 4, 2, 5} : std::array{4, 1, 5, 1, 2, 5};
    pieces.insert(pieces.end(), rest.begin(), rest.end());
    return pieces;
  }
  if (is(kBiquadraticTriangle, 7)) return {0, 3, 6, 6, 3, 4, 6, 4, 5, 0, 6, 5, 3, 1, 4, 5, 4, 2};
  if (is(kLagrangeTriangle, 7) || is(kBezierTriangle, 7)) {
    return {0, 3, 6, 3, 1, 6, 1, 4, 6, 4, 2, 6, 2, 5, 6, 5, 0, 6};
  }
  return latticePieces(latticeOf(cell));
}

/// The Bernstein polynomial with the given exponents, at barycentric coordinates.
double bernstein(std::initializer_list<std::pair<int, double>> factors) {
  double value = 1;
  int degree = 0;
  for (const auto& [exponent, coordinate] : factors) {
    for (int k = 1; k <= exponent; ++k) value *= coordinate * ++degree / k;
  }
  return value;
}

}  // namespace

int dimensionOfType(int type) {
  switch (type) {
    case kEmptyCell:
    case kVertexCell:
    case kPolyVertexCell:
      return 0;
    case kLineCell:
    case kPolyLineCell:
    case kQuadraticEdge:
    case kCubicLine:
    case kLagrangeCurve:
    case kBezierCurve:
      return 1;
    case kQuadraticTriangle:
    case kQuadraticQuad:
    case kBiquadraticQuad:
    case kQuadraticLinearQuad:
    case kBiquadraticTriangle:
    case kQuadraticPolygon:
    case kLagrangeTriangle:
    case kLagrangeQuad:
    case kBezierTriangle:
    case kBezierQuad:
      return 2;
    default:
      break;
  }
  const auto within = [type](int first, int last) { return type >= first && type <= last; };
  if (within(kTriangleCell, kQuadCell)) return 2;
  const bool isVolume = within(10, 16) || within(24, 37) || within(41, 42) || within(71, 81);
  return isVolume ? 3 : kNone;
}

bool cutCurvedCell(const CurvedCell& cell, const Vec3* points, std::vector<Index>& corners) {
  if (cell.type == kQuadraticPolygon) {
    const std::size_t sides = cell.ids.size() / 2;
    std::vector<Index> ring;
    for (std::size_t i = 0; i < sides; ++i)
      ring.insert(ring.end(), {cell.ids[i], cell.ids[sides + i]});
    triangulatePolygon(points, ring, corners);
    return cell.ids.size() % 2 == 0;
  }
  const std::vector<int> pieces = piecesOf(cell, points);
  for (const int point : pieces) corners.push_back(cell.ids[point]);
  return !pieces.empty();
}

Eigen::MatrixXd bezierWeights(const CurvedCell& cell) {
  const Lattice lattice = latticeOf(cell);
  const auto count = static_cast<Index>(lattice.nodes.size());
  const auto [m, n] = lattice.degrees;
  Eigen::MatrixXd weights(count, count);
  for (Index row = 0; row < count; ++row) {
    const double u = 1.0 * lattice.nodes[row][0] / m,
                 v = 1.0 * lattice.nodes[row][1] / std::max(n, 1);
    const double w = 1.0 * (m - lattice.nodes[row][0] - lattice.nodes[row][1]) / m;
    for (Index column = 0; column < count; ++column) {
      const auto [i, j] = lattice.nodes[column];
      weights(row, column) = lattice.isTriangle ? bernstein({{i, u}, {j, v}, {m - i - j, w}})
                                                : bernstein({{i, u}, {m - i, 1 - u}}) *
                                                      bernstein({{j, v}, {n - j, 1 - v}});
    }
  }
  return weights;
}

}  // namespace mmpde
