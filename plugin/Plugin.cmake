# Finds ParaView, and builds the plugin and the filter's Python module.

# ParaView's Python is the system's, which need not be the first on the PATH.
if(NOT Python3_EXECUTABLE AND NOT ParaView_DIR AND EXISTS /usr/bin/python3)
  set(Python3_EXECUTABLE /usr/bin/python3 CACHE FILEPATH "The Python that ParaView uses")
endif()
# All of ParaView's targets get defined, but the packages behind them, such as HDF5 and GDAL, are
# sought only for the components named. RemotingServerManager would ask for its private ones too.
find_package(ParaView 5.11 REQUIRED COMPONENTS RemotingCore)
find_package(VTK REQUIRED COMPONENTS CommonMisc ParallelCore
             OPTIONAL_COMPONENTS WrappingPythonCore)
find_package(TBB REQUIRED)

set(CMAKE_INSTALL_LIBDIR lib CACHE PATH "Where the plugin's folder is installed")
include(GNUInstallDirs)
set(BUILD_SHARED_LIBS ON)

paraview_plugin_scan(PLUGIN_FILES "${CMAKE_CURRENT_LIST_DIR}/paraview.plugin"
                     PROVIDES_PLUGINS plugins ENABLE_BY_DEFAULT ON HIDE_PLUGINS_FROM_CACHE ON)
paraview_plugin_build(PLUGINS ${plugins} INSTALL_HEADERS OFF)

set(MMPDE_PYTHON_DIR "${CMAKE_INSTALL_LIBDIR}/python3/dist-packages")
if(PARAVIEW_USE_PYTHON)
  set(CMAKE_INSTALL_RPATH "$ORIGIN/../../../SurfaceMMPDE")
  vtk_module_wrap_python(MODULES SurfaceMMPDE::Filters TARGET SurfaceMMPDEPython
                         PYTHON_PACKAGE surface_mmpde MODULE_DESTINATION "${MMPDE_PYTHON_DIR}"
                         BUILD_STATIC OFF INSTALL_HEADERS OFF)
  unset(CMAKE_INSTALL_RPATH)
  configure_file("${CMAKE_CURRENT_LIST_DIR}/__init__.py"
                 "${MMPDE_PYTHON_DIR}/surface_mmpde/__init__.py" COPYONLY)
  install(FILES "${CMAKE_CURRENT_LIST_DIR}/__init__.py" COMPONENT python
          DESTINATION "${MMPDE_PYTHON_DIR}/surface_mmpde")
endif()
