find_program(PVPYTHON pvpython REQUIRED)
set(WITH_DISPLAY "${PROJECT_SOURCE_DIR}/tools/with-display")
# For tests/filter. VTK's targets see only the packages that are found in the top folder.
find_package(VTK REQUIRED COMPONENTS FiltersSources RenderingOpenGL2 TestingRendering)

# For the ENVIRONMENT property of any test that drives the plugin.
set(MMPDE_TEST_ENVIRONMENT
    "SURFACE_MMPDE_PLUGIN=${PROJECT_BINARY_DIR}/${CMAKE_INSTALL_LIBDIR}/SurfaceMMPDE/SurfaceMMPDE.so"
    "PYTHONPATH=${PROJECT_SOURCE_DIR}/tests/support:${PROJECT_SOURCE_DIR}/data/paper:${PROJECT_BINARY_DIR}/${MMPDE_PYTHON_DIR}"
    "PYTHONDONTWRITEBYTECODE=1")

# mmpde_add_pvpython_test(<name> <script> [RENDERS] [ARGS <argument>...])
# The part of the name before its first dot is the test's label. RENDERS gives it a display.
function(mmpde_add_pvpython_test name script)
  cmake_parse_arguments(PARSE_ARGV 2 test "RENDERS" "" "ARGS")
  get_filename_component(script "${script}" ABSOLUTE)
  set(command "${PVPYTHON}" --no-mpi --dr "${script}" ${test_ARGS})
  if(test_RENDERS)
    list(PREPEND command "${WITH_DISPLAY}")
  endif()
  add_test(NAME "${name}" COMMAND ${command})
  string(REGEX REPLACE "\\..*" "" label "${name}")
  set_tests_properties("${name}" PROPERTIES ENVIRONMENT "${MMPDE_TEST_ENVIRONMENT}"
                                            LABELS "${label}" TIMEOUT 300)
endfunction()

# mmpde_add_python_test(<name> <script> [<argument>...])
# Runs the script in ParaView's Python, with no ParaView session. It can import surface_mmpde.
function(mmpde_add_python_test name script)
  get_filename_component(script "${script}" ABSOLUTE)
  add_test(NAME "${name}" COMMAND "${Python3_EXECUTABLE}" "${script}" ${ARGN})
  string(REGEX REPLACE "\\..*" "" label "${name}")
  set_tests_properties("${name}" PROPERTIES ENVIRONMENT "${MMPDE_TEST_ENVIRONMENT}"
                                            LABELS "${label}" TIMEOUT 300)
endfunction()
