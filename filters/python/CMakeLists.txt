# The package surface_mmpde, put together beside its library in the build folder and on install.

function(add_to_package file name)
  get_filename_component(folder "${MMPDE_PACKAGE_DIR}/${name}" DIRECTORY)
  file(MAKE_DIRECTORY "${PROJECT_BINARY_DIR}/${folder}")
  file(CREATE_LINK "${file}" "${PROJECT_BINARY_DIR}/${MMPDE_PACKAGE_DIR}/${name}" SYMBOLIC
       COPY_ON_ERROR)
  install(FILES "${file}" DESTINATION "${folder}" COMPONENT python)
  set_property(GLOBAL APPEND PROPERTY MMPDE_PACKAGE_FILES "${file}")
endfunction()

file(GLOB_RECURSE stale "${PROJECT_BINARY_DIR}/${MMPDE_PACKAGE_DIR}/*.py")
if(stale)
  file(REMOVE ${stale})
endif()

set(package "${CMAKE_CURRENT_SOURCE_DIR}/surface_mmpde")
file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE "${package}" "${package}/*.py")
foreach(name IN LISTS modules ITEMS py.typed)
  add_to_package("${package}/${name}" "${name}")
endforeach()
foreach(file IN ITEMS xml/AdaptSurfaceMesh.xml plugin/AdaptSurfaceMesh.svg
                      filters/c/surface_mmpde.h NOTICES.md)
  get_filename_component(name "${file}" NAME)
  add_to_package("${PROJECT_SOURCE_DIR}/${file}" "${name}")
endforeach()

if(MMPDE_LICENSES) # Of a cross toolchain's runtime.
  install(DIRECTORY "${MMPDE_LICENSES}/" DESTINATION "${MMPDE_PACKAGE_DIR}/licenses"
          COMPONENT python)
endif()

add_custom_target(python_package)
add_dependencies(python_package surface_mmpde)
