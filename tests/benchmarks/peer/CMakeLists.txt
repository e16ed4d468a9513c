# A project of its own, so that nothing under the GPL can reach the plugin's build.
# The benchmark configures and builds it on first use.
cmake_minimum_required(VERSION 3.18)
project(CgalPeer LANGUAGES CXX)

set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
find_package(CGAL REQUIRED)
find_package(Ceres REQUIRED)

add_executable(cgal_peer CgalPeer.cxx)
target_compile_features(cgal_peer PRIVATE cxx_std_17)
target_compile_definitions(cgal_peer PRIVATE CGAL_PMP_USE_CERES_SOLVER CGAL_EIGEN3_ENABLED)
target_link_libraries(cgal_peer PRIVATE CGAL::CGAL Ceres::ceres)
