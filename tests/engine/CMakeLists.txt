find_package(GTest REQUIRED)
include(GoogleTest)

file(GLOB sources CONFIGURE_DEPENDS "*.cxx")
add_executable(engine_tests ${sources})
target_link_libraries(engine_tests PRIVATE mmpde_engine GTest::gtest)
target_precompile_headers(engine_tests PRIVATE <Eigen/Core> <Eigen/Geometry> <gtest/gtest.h>)
gtest_discover_tests(engine_tests TEST_PREFIX "engine." PROPERTIES LABELS engine)
