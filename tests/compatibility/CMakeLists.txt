mmpde_add_pvpython_test(compatibility.saved_files test_saved_files.py RENDERS)

# The program finds the header of its own release, which lies beside it, before any other.
add_executable(c_program_of_1_1 1.1/program.c)
target_link_libraries(c_program_of_1_1 PRIVATE surface_mmpde)
add_test(NAME compatibility.c_program COMMAND c_program_of_1_1)
set_tests_properties(compatibility.c_program PROPERTIES LABELS compatibility)
