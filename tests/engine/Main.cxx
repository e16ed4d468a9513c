#include <gtest/gtest.h>

#include "engine/Threads.h"

int main(int argc, char** argv) {
  testing::InitGoogleTest(&argc, argv);
  int status = 0;
  mmpde::withThreads(0, [&] { status = RUN_ALL_TESTS(); });
  return status;
}
