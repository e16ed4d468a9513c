# The engine behind its C interface, in one library that needs only what every system has.

file(GLOB_RECURSE sources CONFIGURE_DEPENDS "*.cxx")
add_library(surface_mmpde SHARED ${sources})
target_link_libraries(surface_mmpde PRIVATE mmpde_engine)
target_include_directories(surface_mmpde INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_definitions(surface_mmpde PRIVATE MMPDE_BUILDING_LIBRARY
                                                 MMPDE_VERSION="${PROJECT_VERSION}")
set_target_properties(surface_mmpde PROPERTIES PREFIX lib
  CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON
  LIBRARY_OUTPUT_DIRECTORY "$<1:${PROJECT_BINARY_DIR}/${MMPDE_PACKAGE_DIR}>"
  RUNTIME_OUTPUT_DIRECTORY "$<1:${PROJECT_BINARY_DIR}/${MMPDE_PACKAGE_DIR}>")

# The host may have loaded another C++ runtime, so ours is neither shared nor shown.
if(APPLE)
  target_link_options(surface_mmpde PRIVATE
                      "LINKER:-exported_symbols_list,${CMAKE_CURRENT_SOURCE_DIR}/exports.macos")
  if(CMAKE_CROSSCOMPILING) # For Allocation.cxx.
    target_compile_options(surface_mmpde PRIVATE -fvisibility-global-new-delete=force-hidden)
    target_compile_definitions(surface_mmpde PRIVATE MMPDE_OWN_ALLOCATION)
  endif()
elseif(NOT WIN32)
  target_link_options(surface_mmpde PRIVATE
                      "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND NOT MMPDE_SANITIZE)
  include(CheckLinkerFlag)
  check_linker_flag(CXX -static-libstdc++ MMPDE_HAS_STATIC_RUNTIME)
  if(MMPDE_HAS_STATIC_RUNTIME)
    target_link_options(surface_mmpde PRIVATE -static-libstdc++ -static-libgcc)
  endif()
endif()

install(TARGETS surface_mmpde LIBRARY DESTINATION "${MMPDE_PACKAGE_DIR}" COMPONENT python
                              RUNTIME DESTINATION "${MMPDE_PACKAGE_DIR}" COMPONENT python
                              ARCHIVE DESTINATION lib COMPONENT import_library EXCLUDE_FROM_ALL)
