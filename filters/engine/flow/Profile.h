#pragma once

#include <array>
#include <chrono>

namespace mmpde {

/// Where a run's time went.
struct Profile {
  enum Phase { SetUp, Frames, Assembly, Solve, Walk, Elements, Shape, Control, Results, kPhases };
  static constexpr std::array<const char*, kPhases> kNames{
      "set-up",         "tangent frames", "assembly",     "linear solves", "walks",
      "element guards", "shape guard",    "step control", "results"};

  std::array<double, kPhases> seconds{};
  int solves = 0;
  int solverIterations = 0;
  int guardRounds = 0;

  /// Books the time since the last call to `phase`.
  void book(Phase phase) {
    const auto now = std::chrono::steady_clock::now();
    seconds[phase] += std::chrono::duration<double>(now - last_).count();
    last_ = now;
  }

 private:
  std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

}  // namespace mmpde
