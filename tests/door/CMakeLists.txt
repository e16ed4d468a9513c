find_package(GTest REQUIRED)

# It sees only the door's headers, and is linked to no VTK.
file(GLOB sources CONFIGURE_DEPENDS "*.cxx")
add_executable(door_tests ${sources})
target_link_libraries(door_tests PRIVATE mmpde_engine GTest::gtest_main)
add_test(NAME door.adapt COMMAND door_tests)
set_tests_properties(door.adapt PROPERTIES LABELS door TIMEOUT 300)
