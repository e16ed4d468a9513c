cmake_minimum_required(VERSION 3.18)
project(SurfaceMMPDE VERSION 1.0.0 LANGUAGES C CXX)

option(MMPDE_ENGINE_ONLY "Build the engine and its tests, without ParaView" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra)
include(CTest)

add_subdirectory(filters/engine)
if(BUILD_TESTING)
  add_subdirectory(tests/engine)
endif()
