#include "engine/parallel/Cores.h"

#include <algorithm>
#include <cstdint>
#include <functional>
#include <string>
#include <thread>

#ifdef __linux__
#include <sched.h>
#include <unistd.h>
#endif

#include "engine/parallel/Messages.h"

namespace mmpde {
namespace {

struct CoreSet {
  int count;
  std::string name;  ///< The same for processes on the same cores.
};

/// Where the system does not tell, all ranks are taken to share one machine.
CoreSet allowedCores() {
  CoreSet cores{static_cast<int>(std::thread::hardware_concurrency()), ""};
#ifdef __linux__
  cores.name.resize(256);
  gethostname(cores.name.data(), cores.name.size());
  cpu_set_t mask;
  CPU_ZERO(&mask);
  if (sched_getaffinity(0, sizeof mask, &mask) == 0) {
    cores.count = CPU_COUNT(&mask);
    cores.name.append(reinterpret_cast<const char*>(&mask), sizeof mask);
  }
#endif
  return cores;
}

}  // namespace

int coresForRank(Communicator& communicator) {
  const CoreSet cores = allowedCores();
  const std::uint64_t hash = std::hash<std::string>()(cores.name);
  const auto key = static_cast<double>(hash >> 11);  // As many bits as a double holds.
  const std::vector<double> keys = gatherAll(communicator, {key});
  return std::max(1, cores.count / static_cast<int>(std::count(keys.begin(), keys.end(), key)));
}

}  // namespace mmpde
