// Times one of CGAL's smoothers, or its remesher, with creases kept.
// They are under the GPL: this program stands alone and is never installed.

#include <CGAL/AABB_face_graph_triangle_primitive.h>
#include <CGAL/AABB_traits.h>
#include <CGAL/AABB_tree.h>
#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Polygon_mesh_processing/angle_and_area_smoothing.h>
#include <CGAL/Polygon_mesh_processing/detect_features.h>
#include <CGAL/Polygon_mesh_processing/measure.h>
#include <CGAL/Polygon_mesh_processing/remesh.h>
#include <CGAL/Polygon_mesh_processing/tangential_relaxation.h>
#include <CGAL/Surface_mesh.h>

#include <cmath>
#include <ctime>
#include <fstream>
#include <iostream>
#include <map>
#include <stdexcept>
#include <string>

namespace {

namespace pmp = CGAL::Polygon_mesh_processing;
using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Mesh = CGAL::Surface_mesh<Kernel::Point_3>;
using Creases = Mesh::Property_map<Mesh::Edge_index, bool>;
using Tree =
    CGAL::AABB_tree<CGAL::AABB_traits<Kernel, CGAL::AABB_face_graph_triangle_primitive<Mesh>>>;

constexpr unsigned kPasses = 10;
constexpr double kCreaseDegrees = 45;

void relax(Mesh& mesh, const Creases& creases, unsigned passes) {
  const Mesh surface = mesh;
  Tree tree(faces(surface).first, faces(surface).second, surface);
  tree.accelerate_distance_queries();
  for (unsigned pass = 0; pass < passes; ++pass) {
    pmp::tangential_relaxation(mesh, CGAL::parameters::edge_is_constrained_map(creases));
    for (const auto vertex : mesh.vertices()) {
      mesh.point(vertex) = tree.closest_point(mesh.point(vertex));
    }
  }
}

void smooth(Mesh& mesh, const Creases& creases, bool withAreas) {
  pmp::angle_and_area_smoothing(mesh, CGAL::parameters::number_of_iterations(kPasses)
                                          .use_area_smoothing(withAreas)
                                          .use_Delaunay_flips(false)
                                          .use_safety_constraints(true)
                                          .edge_is_constrained_map(creases));
}

/// To equilateral triangles of the input's mean area.
void remesh(Mesh& mesh, const Creases& creases) {
  constexpr unsigned kRemeshingPasses = 5;
  const double edge = std::sqrt(4 * pmp::area(mesh) / (std::sqrt(3.0) * mesh.number_of_faces()));
  pmp::isotropic_remeshing(
      faces(mesh), edge, mesh,
      CGAL::parameters::number_of_iterations(kRemeshingPasses).edge_is_constrained_map(creases));
  mesh.collect_garbage();
}

int run(const std::string& method, const std::string& input, const std::string& output) {
  const std::map<std::string, void (*)(Mesh&, const Creases&)> methods = {
      {"remesh", remesh},
      {"relaxation", [](Mesh& mesh, const Creases& creases) { relax(mesh, creases, kPasses); }},
      {"relaxation-100", [](Mesh& mesh, const Creases& creases) { relax(mesh, creases, 100); }},
      {"angle", [](Mesh& mesh, const Creases& creases) { smooth(mesh, creases, false); }},
      {"angle-and-area", [](Mesh& mesh, const Creases& creases) { smooth(mesh, creases, true); }}};
  if (methods.count(method) == 0) throw std::runtime_error("no method named " + method);
  Mesh mesh;
  if (!CGAL::IO::read_OFF(input, mesh)) throw std::runtime_error("cannot read " + input);

  // Processor time: the smoothers use one thread, and other work is not charged to them.
  const std::clock_t start = std::clock();
  const Creases creases = mesh.add_property_map<Mesh::Edge_index, bool>("e:crease", false).first;
  pmp::detect_sharp_edges(mesh, kCreaseDegrees, creases);
  methods.at(method)(mesh, creases);
  const double seconds = static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;

  if (!CGAL::IO::write_OFF(output, mesh, CGAL::parameters::stream_precision(17))) {
    throw std::runtime_error("cannot write " + output);
  }
  std::cout << seconds << '\n';
  return 0;
}

}  // namespace

int main(int argc, char** argv) try {
  if (argc != 4) throw std::runtime_error("usage: cgal_peer METHOD IN.off OUT.off");
  return run(argv[1], argv[2], argv[3]);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
