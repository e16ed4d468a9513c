# Finds ParaView, and builds the plugin and the filter's Python module.

# ParaView's Python is the system's, which need not be the first on the PATH.
if(NOT Python3_EXECUTABLE AND NOT ParaView_DIR AND EXISTS /usr/bin/python3)
  set(Python3_EXECUTABLE /usr/bin/python3 CACHE FILEPATH "The Python that ParaView uses")
endif()
# Debian 13's CMake files misname ParaView's Python modules, and stop when they do not find them.
# Nothing here links to one, so they are taken off the list of files to look for.
function(skip_python_modules variable access targets)
  if(access STREQUAL MODIFIED_ACCESS AND targets MATCHES "Python$")
    list(REMOVE_AT targets -1)
    set(${variable} "${targets}" PARENT_SCOPE)
  endif()
endfunction()
variable_watch(_cmake_import_check_targets skip_python_modules)

# All of ParaView's targets get defined, but the packages behind them, such as HDF5 and GDAL, are
# sought only for the components named. RemotingServerManager would ask for its private ones too.
find_package(ParaView 5.11 REQUIRED COMPONENTS RemotingCore)
find_package(VTK REQUIRED COMPONENTS CommonMisc ParallelCore
             OPTIONAL_COMPONENTS WrappingPythonCore)
# ParaView 5.13's libraries name these, and have them linked in already.
foreach(target IN ITEMS hdf5::hdf5 hdf5::hdf5_hl NetCDF::NetCDF)
  if(NOT TARGET ${target})
    add_library(${target} INTERFACE IMPORTED)
  endif()
endforeach()

include(GNUInstallDirs)
set(BUILD_SHARED_LIBS ON)

paraview_plugin_scan(PLUGIN_FILES "${CMAKE_CURRENT_LIST_DIR}/paraview.plugin"
                     PROVIDES_PLUGINS plugins ENABLE_BY_DEFAULT ON HIDE_PLUGINS_FROM_CACHE ON)
paraview_plugin_build(PLUGINS ${plugins} INSTALL_HEADERS OFF)

if(PARAVIEW_USE_PYTHON)
  set(CMAKE_INSTALL_RPATH "$ORIGIN/../../../SurfaceMMPDE")
  vtk_module_wrap_python(MODULES SurfaceMMPDE::Filters TARGET SurfaceMMPDEPython
                         PYTHON_PACKAGE surface_mmpde MODULE_DESTINATION "${MMPDE_PYTHON_DIR}"
                         BUILD_STATIC OFF INSTALL_HEADERS OFF)
  unset(CMAKE_INSTALL_RPATH)
  # VTK's generated code leaves out the members that later Pythons added to a type.
  target_compile_options(vtkSurfaceMMPDEFiltersPython PRIVATE -Wno-missing-field-initializers)
endif()
