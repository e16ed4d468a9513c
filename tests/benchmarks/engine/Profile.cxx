// Runs the engine with default settings on an OFF file of triangles, and prints, as JSON, the
// seconds in each phase.

#include <chrono>
#include <fstream>
#include <iostream>
#include <string>
#include <utility>

#include "engine/Threads.h"
#include "engine/flow/Flow.h"
#include "engine/mesh/Weld.h"

namespace mmpde {
namespace {

InputMesh readOff(const std::string& path) {
  std::ifstream file(path);
  std::string keyword;
  std::size_t points = 0, cells = 0, ignored = 0;
  file >> keyword >> points >> cells >> ignored;
  InputMesh input;
  input.points.resize(points);
  input.corners.resize(3 * cells);
  for (Vec3& point : input.points) file >> point.x() >> point.y() >> point.z();
  for (auto corner = input.corners.begin(); corner != input.corners.end(); corner += 3) {
    file >> ignored >> corner[0] >> corner[1] >> corner[2];
  }
  if (!file) throw InputError("cannot read " + path);
  return input;
}

template <class Make>
auto timed(const char* phase, const Make& make) {
  const auto start = std::chrono::steady_clock::now();
  auto made = make();
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  std::cout << '"' << phase << "\": " << seconds.count() << ", ";
  return made;
}

void printProfile(const InputMesh& input) {
  std::cout << R"({"seconds": {)";
  const Mesh mesh = timed("welding", [&] { return weld(input); });
  const Features features = timed("creases", [&] { return findFeatures(mesh, {}); });
  const auto surface = makeInputSurface(mesh, features);
  const Profile profile =
      flow({mesh, features}, *surface, UniformMetric(), makeGuards(*surface, {}), {}).profile;
  for (int phase = 0; phase < Profile::kPhases; ++phase) {
    std::cout << (phase == 0 ? "\"" : ", \"") << Profile::kNames[phase]
              << "\": " << profile.seconds[phase];
  }
  for (const auto& [name, seconds] : profile.guardSeconds)
    std::cout << ", \"" << name << "\": " << seconds;
  std::cout << R"(}, "solves": )" << profile.solves << R"(, "iterations": )"
            << profile.solverIterations << "}\n";
}

}  // namespace
}  // namespace mmpde

int main(int argc, char** argv) try {
  if (argc != 3) throw mmpde::InputError("usage: engine_profile THREADS FILE.off");
  const mmpde::InputMesh input = mmpde::readOff(argv[2]);
  mmpde::withThreads(std::stoi(argv[1]), [&] { mmpde::printProfile(input); });
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
