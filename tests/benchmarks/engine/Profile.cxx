// Runs the engine with default settings on an OFF file of triangles, and prints, as JSON, the
// seconds in each phase. Given "serial" for the threads, it runs Remesh on one, and prints the
// share of the time that is outside parallel loops.

#include <chrono>
#include <fstream>
#include <iostream>
#include <string>
#include <utility>

#include "engine/Adapt.h"
#include "engine/Threads.h"
#include "engine/flow/Flow.h"
#include "engine/mesh/Weld.h"

namespace mmpde {

// The linker puts the second between the engine and its forEachTask(), which is the first.
using Task = std::function<void(Index)>;
void plainForEachTask(Index count, const Task& task) asm("__real_" FOR_EACH_TASK);
void timedForEachTask(Index count, const Task& task) asm("__wrap_" FOR_EACH_TASK);

namespace {

thread_local bool isInLoop = false;
thread_local double secondsInLoops = 0;

template <class Work>
double secondsOf(const Work& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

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

void printSerialShare(const InputMesh& input) {
  const auto points = static_cast<std::int64_t>(input.points.size());
  const MeshBlock block{{input.points.data(), ValueType::Float64, points, 3},
                        {{{input.corners.data(), ValueType::Int32, input.cellCount(), 3}}}};
  Options options;
  options.connectivity = Options::Connectivity::Remesh;
  options.numberOfThreads = 1;
  const double seconds = secondsOf([&] { adapt({{block}}, options); });
  if (secondsInLoops == 0) throw InputError("no loop was seen: build without unity files or LTO");
  std::cout << 1 - secondsInLoops / seconds << '\n';
}

}  // namespace

void timedForEachTask(Index count, const Task& task) {
  if (count <= 1 || isInLoop) return plainForEachTask(count, task);
  isInLoop = true;
  secondsInLoops += secondsOf([&] { plainForEachTask(count, task); });
  isInLoop = false;
}

}  // namespace mmpde

int main(int argc, char** argv) try {
  if (argc != 3) throw mmpde::InputError("usage: engine_profile THREADS|serial FILE.off");
  const mmpde::InputMesh input = mmpde::readOff(argv[2]);
  if (argv[1] == std::string("serial")) {
    mmpde::printSerialShare(input);
  } else {
    mmpde::withThreads(std::stoi(argv[1]), [&] { mmpde::printProfile(input); });
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
