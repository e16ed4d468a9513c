#pragma once

#include <array>
#include <chrono>
#include <map>
#include <string>
#include <utility>

namespace mmpde {

/// Where a run's time went.
struct Profile {
  enum Phase { SetUp, Frames, Assembly, Solve, Walk, Control, Results, kPhases };
  static constexpr std::array<const char*, kPhases> kNames{
      "set-up", "tangent frames", "assembly", "linear solves", "walks", "step control", "results"};

  std::array<double, kPhases> seconds{};
  std::map<std::string, double> guardSeconds;  ///< By the guards' names.
  int solves = 0;
  int solverIterations = 0;
  int guardRounds = 0;

  /// Books the time since the last call to `phase`.
  void book(Phase phase) { seconds[phase] += lap(); }
  void bookGuard(const char* name) { guardSeconds[name] += lap(); }

 private:
  double lap() {
    const auto now = std::chrono::steady_clock::now();
    return std::chrono::duration<double>(now - std::exchange(last_, now)).count();
  }

  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

}  // namespace mmpde
