#include "engine/parallel/Together.h"

#include <sched.h>
#include <unistd.h>
#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <new>
#include <string>
#include <thread>

#include "engine/Types.h"
#include "engine/mesh/Messages.h"

namespace mmpde {

namespace {

/// Not a std::exception, so that nothing in the work catches it.
struct AnotherRankFailed {};

/// Opens every operation with a roll call of one fixed shape. A rank that has failed can answer
/// it without knowing which operation the others are in.
class RollCallCommunicator final : public Communicator {
 public:
  explicit RollCallCommunicator(Communicator& plain) : plain_(plain) {}

  int rank() const override { return plain_.rank(); }
  int size() const override { return plain_.size(); }

  void reduce(double* values, std::size_t count, Reduction how) override {
    if (how == Reduction::Sum && count <= kPassengers) {
      requireAll(values, count);
    } else {
      requireAll();
      plain_.reduce(values, count, how);
    }
  }

  void exchange(const Messages& outgoing, Messages& incoming) override {
    requireAll();
    plain_.exchange(outgoing, incoming);
  }

  /// Returns whether no rank has failed, and sums `values` on the way.
  bool rollCall(bool failed, double* values = nullptr, std::size_t count = 0) {
    std::array<double, kPassengers + 1> call{};
    std::copy_n(values, count, call.begin());
    call.back() = failed ? 1 : 0;
    plain_.reduce(call.data(), call.size(), Reduction::Sum);
    std::copy_n(call.begin(), count, values);
    return call.back() == 0;
  }

  void requireAll(double* values = nullptr, std::size_t count = 0) {
    if (!rollCall(false, values, count)) throw AnotherRankFailed();
  }

 private:
  /// Short sums, such as a solver's dot products, ride on the roll call.
  static constexpr std::size_t kPassengers = 7;

  Communicator& plain_;
};

enum class FailureKind : char { None, Input, Memory, Other };

struct RankFailure {
  FailureKind kind = FailureKind::None;
  std::string message;
};

[[noreturn]] void throwEverywhere(Communicator& communicator, const RankFailure& own) {
  const int first = firstRankWith(communicator, own.kind != FailureKind::None);
  Communicator::Bytes report;
  pack(report, std::vector{own.kind});
  pack(report, own.message);
  report = broadcast(communicator, first, report);

  Unpacker unpacker(report);
  const FailureKind kind = unpacker.list<FailureKind>().front();
  std::string message = unpacker.text();
  if (firstRankWith(communicator, own.message != message) < communicator.size()) {
    message = "On rank " + std::to_string(first) + ": " + message;
  }
  if (kind == FailureKind::Memory) throw std::bad_alloc();
  if (kind == FailureKind::Input) throw InputError(message);
  throw std::runtime_error(message);
}

}  // namespace

void runTogether(Communicator& communicator, const std::function<void(Communicator&)>& work) {
  RollCallCommunicator guarded(communicator);
  RankFailure failure;
  try {
    work(guarded);
    guarded.requireAll();
    return;
  } catch (const AnotherRankFailed&) {
    failure.kind = FailureKind::None;
  } catch (const InputError& error) {
    failure = {FailureKind::Input, error.what()};
  } catch (const std::bad_alloc&) {
    failure.kind = FailureKind::Memory;
  } catch (const std::exception& error) {
    failure = {FailureKind::Other, error.what()};
  } catch (...) {
    failure = {FailureKind::Other, "unknown exception"};
  }
  if (failure.kind != FailureKind::None) guarded.rollCall(true);
  throwEverywhere(communicator, failure);
}

#ifdef __linux__
#endif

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
