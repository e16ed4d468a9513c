find_package(GTest REQUIRED)

# It sees only the public API's headers, and is linked to no VTK.
file(GLOB sources CONFIGURE_DEPENDS "*.cxx")
add_executable(api_tests ${sources})
target_link_libraries(api_tests PRIVATE mmpde_engine GTest::gtest_main)
add_test(NAME api.adapt COMMAND api_tests)
set_tests_properties(api.adapt PROPERTIES LABELS api TIMEOUT 300)
