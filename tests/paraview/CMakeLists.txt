foreach(topic attributes blocks connectivity errors harm inputs outputs panel polygons time)
  mmpde_add_pvpython_test(paraview.${topic} test_${topic}.py)
endforeach()
mmpde_add_pvpython_test(paraview.state test_state.py RENDERS)

find_program(PARAVIEW_GUI paraview REQUIRED)
add_test(NAME paraview.abort COMMAND "${WITH_DISPLAY}" "${PARAVIEW_GUI}" --no-mpi --dr
                                     "--script=${CMAKE_CURRENT_SOURCE_DIR}/test_abort.py")
string(REPLACE "PYTHONPATH=" "PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}:" environment
       "${MMPDE_TEST_ENVIRONMENT}")
list(APPEND environment "PV_PLUGIN_PATH=$<TARGET_FILE_DIR:SurfaceMMPDE>" DASHBOARD_TEST_FROM_CTEST=1)
set_tests_properties(paraview.abort PROPERTIES ENVIRONMENT "${environment}" LABELS paraview
                                               TIMEOUT 120)
