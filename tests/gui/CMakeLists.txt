find_program(PARAVIEW_GUI paraview REQUIRED)

# Each script is played in the real GUI, on the input that sheet.py makes.
foreach(name IN ITEMS apply panel remesh undo mismatch)
  add_test(NAME gui.${name}
           COMMAND "${WITH_DISPLAY}"
                   "${PARAVIEW_GUI}" --no-mpi --dr "--script=${CMAKE_CURRENT_SOURCE_DIR}/sheet.py"
                   "--data-directory=${CMAKE_CURRENT_SOURCE_DIR}"
                   "--test-directory=${CMAKE_CURRENT_BINARY_DIR}"
                   "--test-script=${CMAKE_CURRENT_SOURCE_DIR}/${name}.xml" --exit)
  set_tests_properties(gui.${name} PROPERTIES LABELS gui TIMEOUT 300
    ENVIRONMENT "${MMPDE_TEST_ENVIRONMENT};PV_PLUGIN_PATH=$<TARGET_FILE_DIR:SurfaceMMPDE>;DASHBOARD_TEST_FROM_CTEST=1"
    # ParaView exits with 0 even when a comparison fails.
    FAIL_REGULAR_EXPRESSION "ERR\\|;critical:;Traceback")
endforeach()
set_tests_properties(gui.mismatch PROPERTIES PASS_REGULAR_EXPRESSION "The following event FAILED"
                                             FAIL_REGULAR_EXPRESSION ImageNotFound)
