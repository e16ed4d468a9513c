# What is shipped beside the plugin, and the two packages that `./run package` makes.

# The portable plugin, with this machine's library. The tests load it from build/portable.
find_package(Python3 REQUIRED COMPONENTS Interpreter)
get_property(package_files GLOBAL PROPERTY MMPDE_PACKAGE_FILES)
set(zip "${PROJECT_BINARY_DIR}/SurfaceMMPDE-${PROJECT_VERSION}-portable.zip")
add_custom_command(OUTPUT "${zip}" VERBATIM
  COMMAND Python3::Interpreter "${PROJECT_SOURCE_DIR}/tools/portable.py"
          "${PROJECT_BINARY_DIR}/${MMPDE_PACKAGE_DIR}" "${zip}" "${PROJECT_BINARY_DIR}/portable"
  DEPENDS surface_mmpde ${package_files} "${CMAKE_CURRENT_LIST_DIR}/SurfaceMMPDE.py"
          "${PROJECT_SOURCE_DIR}/tools/portable.py")
add_custom_target(portable_plugin ALL DEPENDS "${zip}")

set(preload "${CMAKE_INSTALL_LIBDIR}/surface-mmpde-preload")
add_library(eager_expat MODULE "${PROJECT_SOURCE_DIR}/tools/EagerExpat.cxx")
target_link_libraries(eager_expat PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(eager_expat PROPERTIES LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/${preload}")
install(TARGETS eager_expat LIBRARY DESTINATION "${preload}" COMPONENT runtime)

# ParaView loads unasked only what lies in `plugins` beside its executable. The link is for the
# package alone, so a plain `cmake --install` leaves it out.
install(CODE [[
  set(folder "$ENV{DESTDIR}${CMAKE_INSTALL_PREFIX}/bin/plugins")
  file(MAKE_DIRECTORY "${folder}")
  file(CREATE_LINK ../../lib/SurfaceMMPDE "${folder}/SurfaceMMPDE" SYMBOLIC)
]] COMPONENT autoload EXCLUDE_FROM_ALL)
install(FILES "${PROJECT_SOURCE_DIR}/README.md" "${PROJECT_SOURCE_DIR}/NOTICES.md"
        DESTINATION share/doc/paraview-surface-mmpde COMPONENT manual)
install(DIRECTORY "${PROJECT_SOURCE_DIR}/docs" DESTINATION share/doc/paraview-surface-mmpde
        COMPONENT manual)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME paraview-surface-mmpde)
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "ParaView filter that improves and adapts surface meshes")
set(CPACK_PACKAGE_DESCRIPTION "Adapt Surface Mesh slides the vertices of a surface or curve along it, by a
moving mesh PDE, until the elements are even and well shaped or follow a
field. It can also flip, split and collapse edges.")
if(NOT CPACK_PACKAGE_CONTACT)
  set(CPACK_PACKAGE_CONTACT "Local build <root@localhost>")
endif()
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ
    GROUP_EXECUTE WORLD_READ WORLD_EXECUTE)
set(CPACK_COMPONENTS_ALL runtime python manual autoload Unspecified)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA "${CMAKE_CURRENT_LIST_DIR}/prerm")

# A plugin loads only in the ParaView series that it was built against.
set(series "${ParaView_VERSION_MAJOR}.${ParaView_VERSION_MINOR}")
math(EXPR next "${ParaView_VERSION_MINOR} + 1")
set(CPACK_DEBIAN_PACKAGE_DEPENDS
    "paraview (>= ${series}~), paraview (<< ${ParaView_VERSION_MAJOR}.${next}~), python3-paraview,\
 python3-numpy")
# ParaView's icons and help browser need these, and its own package does not ask for them.
if(PARAVIEW_QT_MAJOR_VERSION EQUAL 6)
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "qt6-svg-plugins, libqt6sql6-sqlite")
else()
  set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "libqt5svg5, libqt5sql5-sqlite")
endif()
include(CPack)
