if(CMAKE_CROSSCOMPILING)
  set(BUILD_GMOCK OFF CACHE BOOL "")
  add_subdirectory(/usr/src/googletest googletest EXCLUDE_FROM_ALL)
  # Its targets are defined now, so find_package() has nothing left to do.
  file(TOUCH "${CMAKE_CURRENT_BINARY_DIR}/GTestConfig.cmake")
  set(GTest_DIR "${CMAKE_CURRENT_BINARY_DIR}" CACHE PATH "" FORCE)
endif()
find_package(GTest REQUIRED)
include(GoogleTest)

file(GLOB sources CONFIGURE_DEPENDS "*.cxx")
add_executable(engine_tests ${sources})
target_link_libraries(engine_tests PRIVATE mmpde_engine GTest::gtest)
target_precompile_headers(engine_tests PRIVATE <Eigen/Core> <Eigen/Geometry> <gtest/gtest.h>)
gtest_discover_tests(engine_tests TEST_PREFIX "engine." DISCOVERY_TIMEOUT 120
                     PROPERTIES LABELS engine)
