find_package(GTest REQUIRED)

add_executable(filter_tests CellsTest.cxx FilterTest.cxx FormulaTest.cxx)
set(vtk_modules VTK::CommonMisc VTK::FiltersSources VTK::RenderingOpenGL2 VTK::TestingRendering)
target_link_libraries(filter_tests PRIVATE SurfaceMMPDE::Filters mmpde_engine ${vtk_modules} GTest::gtest_main)
target_compile_definitions(filter_tests PRIVATE BASELINES="${PROJECT_SOURCE_DIR}/tests/baselines")
vtk_module_autoinit(TARGETS filter_tests MODULES ${vtk_modules})

add_test(NAME filter.class COMMAND filter_tests --gtest_filter=-Picture.*)
add_test(NAME filter.pictures COMMAND "${WITH_DISPLAY}" $<TARGET_FILE:filter_tests>
                                      --gtest_filter=Picture.*)
set_tests_properties(filter.class filter.pictures PROPERTIES LABELS filter TIMEOUT 300)
