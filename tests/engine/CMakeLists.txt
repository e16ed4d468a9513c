if(CMAKE_CROSSCOMPILING)
  set(BUILD_GMOCK OFF CACHE BOOL "")
  add_subdirectory(/usr/src/googletest googletest EXCLUDE_FROM_ALL)
else()
  find_package(GTest REQUIRED)
endif()
include(GoogleTest)

file(GLOB sources CONFIGURE_DEPENDS "*.cxx")
add_executable(engine_tests ${sources})
target_link_libraries(engine_tests PRIVATE mmpde_engine GTest::gtest)
target_precompile_headers(engine_tests PRIVATE <Eigen/Core> <Eigen/Geometry> <gtest/gtest.h>)
gtest_discover_tests(engine_tests TEST_PREFIX "engine." DISCOVERY_TIMEOUT 120
                     PROPERTIES LABELS engine)
