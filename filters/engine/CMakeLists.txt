# Under pip, Eigen comes from the package cmeel-eigen, which has a prefix of its own.
list(TRANSFORM CMAKE_PREFIX_PATH APPEND /cmeel.prefix OUTPUT_VARIABLE eigen_prefixes)
find_package(Eigen3 3.4 REQUIRED NO_MODULE HINTS ${eigen_prefixes})
find_package(Threads REQUIRED)

# A new surface or metric is one new file.
file(GLOB_RECURSE sources CONFIGURE_DEPENDS "*.cxx")
add_library(mmpde_engine STATIC ${sources})
set_target_properties(mmpde_engine PROPERTIES POSITION_INDEPENDENT_CODE ON
                                              CXX_VISIBILITY_PRESET hidden)
target_compile_features(mmpde_engine PUBLIC cxx_std_17)
# Fused multiply-adds would make the result depend on the vector code that a processor gets.
target_compile_options(mmpde_engine PRIVATE -fno-math-errno -ffp-contract=off)
target_compile_definitions(mmpde_engine PRIVATE EIGEN_MPL2_ONLY)
if(WIN32)
  target_compile_definitions(mmpde_engine PUBLIC _USE_MATH_DEFINES)
endif()
target_include_directories(mmpde_engine PUBLIC "${CMAKE_CURRENT_SOURCE_DIR}/..")
target_link_libraries(mmpde_engine PUBLIC Eigen3::Eigen Threads::Threads)
# Reading Eigen is most of the time that a source takes to compile.
target_precompile_headers(mmpde_engine PRIVATE <Eigen/Core> <Eigen/Geometry>)
