mmpde_add_pvpython_test(benchmarks.judging test_judging.py)

# The benchmark builds these when it needs them.
add_executable(engine_profile EXCLUDE_FROM_ALL engine/Profile.cxx)
target_link_libraries(engine_profile PRIVATE mmpde_engine)
# So it times the parallel loops, which costs the product nothing.
set(for_each_task _ZN5mmpde11forEachTaskEiRKSt8functionIFviEE)
target_compile_definitions(engine_profile PRIVATE FOR_EACH_TASK="${for_each_task}")
target_link_options(engine_profile PRIVATE LINKER:--wrap=${for_each_task})

find_package(benchmark QUIET)
if(benchmark_FOUND)
  # The limits are those of the building machine, whatever the engine was compiled for.
  add_library(machine_limits OBJECT EXCLUDE_FROM_ALL engine/Limits.cxx)
  target_compile_options(machine_limits PRIVATE -march=native -ffp-contract=fast)
  target_link_libraries(machine_limits PUBLIC benchmark::benchmark_main)

  add_executable(engine_kernels EXCLUDE_FROM_ALL engine/Kernels.cxx ../engine/Shapes.cxx)
  target_include_directories(engine_kernels PRIVATE ../engine)
  target_link_libraries(engine_kernels PRIVATE mmpde_engine machine_limits)
endif()
