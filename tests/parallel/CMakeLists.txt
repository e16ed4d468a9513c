find_program(MPIEXEC mpiexec REQUIRED)
find_program(PVBATCH pvbatch REQUIRED)

add_library(napping MODULE Napping.cxx)
target_compile_features(napping PRIVATE cxx_std_17)
set_target_properties(napping PROPERTIES CXX_VISIBILITY_PRESET default)
# LD_PRELOAD cannot hold a path with spaces.
set(napping "LD_LIBRARY_PATH=path_list_prepend:$<TARGET_FILE_DIR:napping>"
            "LD_PRELOAD=path_list_append:$<TARGET_FILE_NAME:napping>")

function(add_parallel_test name ranks)
  # ParaView's own filters send XML with appended data between ranks.
  add_test(NAME "parallel.${name}" COMMAND "${PROJECT_SOURCE_DIR}/tools/with-eager-expat"
                                           "${CMAKE_CURRENT_SOURCE_DIR}/loopback.sh" ${ARGN})
  set_tests_properties("parallel.${name}" PROPERTIES ENVIRONMENT "${MMPDE_TEST_ENVIRONMENT}"
                       ENVIRONMENT_MODIFICATION "${napping}"
                       LABELS parallel PROCESSORS ${ranks} SKIP_RETURN_CODE 77 TIMEOUT 300)
endfunction()

set(pieces --dr --symmetric "${CMAKE_CURRENT_SOURCE_DIR}/test_pieces.py")
set(pipeline --dr "${CMAKE_CURRENT_SOURCE_DIR}/test_pipeline.py")
add_parallel_test(pieces_on_2 2 "${MPIEXEC}" -n 2 "${PVBATCH}" ${pieces} Choices Endings)
add_parallel_test(pieces_on_4 4 "${MPIEXEC}" -n 4 "${PVBATCH}" ${pieces} Layouts Endings)
add_parallel_test(pvbatch 4 "${MPIEXEC}" -n 4 "${PVBATCH}" ${pipeline})
add_parallel_test(pvserver 2 "${PVPYTHON}" --no-mpi ${pipeline} --server "${MPIEXEC}")
add_parallel_test(time 3 "${MPIEXEC}" -n 3 "${PVBATCH}" --dr --symmetric
                  "${CMAKE_CURRENT_SOURCE_DIR}/test_time.py")
add_parallel_test(remeshing 3 "${MPIEXEC}" -n 3 "${PVBATCH}" --dr --symmetric
                  "${CMAKE_CURRENT_SOURCE_DIR}/test_remeshing.py")
add_parallel_test(polygons 3 "${MPIEXEC}" -n 3 "${PVBATCH}" --dr --symmetric
                  "${CMAKE_CURRENT_SOURCE_DIR}/test_polygon_pieces.py")
