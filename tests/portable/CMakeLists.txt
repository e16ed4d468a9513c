# ParaView's tests again, on the unpacked zip.
set(compiled "$<TARGET_FILE:SurfaceMMPDE>")
set(tests "${PROJECT_SOURCE_DIR}/tests")
set(portable "${PROJECT_BINARY_DIR}/portable")
list(TRANSFORM MMPDE_TEST_ENVIRONMENT REPLACE "^(SURFACE_MMPDE_PLUGIN=).*"
     "\\1${portable}/SurfaceMMPDE.py")
list(TRANSFORM MMPDE_TEST_ENVIRONMENT REPLACE "^PYTHONPATH="
     "PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/startup:${tests}/paraview:${tests}/parallel:")

file(GLOB scripts CONFIGURE_DEPENDS ../paraview/test_*.py ../compatibility/test_*.py)
list(FILTER scripts EXCLUDE REGEX "test_abort") # Python cannot reach the abort button.
foreach(script IN LISTS scripts)
  string(REGEX REPLACE ".*/test_(.*)\\.py" "\\1" topic "${script}")
  mmpde_add_pvpython_test(portable.${topic} "${script}" RENDERS)
endforeach()

# These need the compiled domains. test_plugin.py has what the stock ones give instead.
set(skipped Panel.test_array_menus_list_what_can_be_used Panel.test_defaults_are_those_of_the_class
            Panel.test_it_is_greyed_out_for_what_it_cannot_take
            Panel.test_the_targets_start_from_the_inputs_own
            Panel.test_width_starts_from_the_inputs_size)
list(JOIN skipped " " skipped)
set_property(TEST portable.panel APPEND PROPERTY ENVIRONMENT "MMPDE_SKIP_TESTS=${skipped}")

mmpde_add_pvpython_test(portable.plugin test_plugin.py)
set_property(TEST portable.plugin APPEND PROPERTY ENVIRONMENT "COMPILED_PLUGIN=${compiled}")

find_program(MPIEXEC mpiexec REQUIRED)
find_program(PVBATCH pvbatch REQUIRED)
add_test(NAME portable.ranks
         COMMAND "${tests}/parallel/loopback.sh" "${MPIEXEC}" -n 2 "${PVBATCH}"
                 --dr --symmetric "${CMAKE_CURRENT_SOURCE_DIR}/test_ranks.py")
set_tests_properties(portable.ranks PROPERTIES ENVIRONMENT "${MMPDE_TEST_ENVIRONMENT}"
                     LABELS portable PROCESSORS 2 SKIP_RETURN_CODE 77 TIMEOUT 300)

find_program(PARAVIEW_GUI paraview REQUIRED)
set(gui "${tests}/gui")
add_test(NAME portable.gui
         COMMAND "${WITH_DISPLAY}" "${PARAVIEW_GUI}" --no-mpi --dr "--script=${gui}/sheet.py"
                 "--data-directory=${gui}" "--test-directory=${CMAKE_CURRENT_BINARY_DIR}"
                 "--test-script=${gui}/apply.xml" --exit)
set_tests_properties(portable.gui PROPERTIES LABELS portable TIMEOUT 300
  ENVIRONMENT "${MMPDE_TEST_ENVIRONMENT};PV_PLUGIN_PATH=${portable};DASHBOARD_TEST_FROM_CTEST=1"
  FAIL_REGULAR_EXPRESSION "ERR\\|;critical:;Traceback")
