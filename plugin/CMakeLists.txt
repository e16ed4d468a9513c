if(PARAVIEW_USE_QT)
  set(qt "Qt${PARAVIEW_QT_MAJOR_VERSION}")
  if(NOT PARAVIEW_QT_MAJOR_VERSION)
    set(qt Qt5)
  endif()
  find_package(${qt} REQUIRED COMPONENTS Widgets)
  set(gui UI_RESOURCES SurfaceMMPDE.qrc SOURCES AbortButton.cxx
          INITIALIZERS enableAbortButton EXTRA_INCLUDES AbortButton.h)
endif()

set(xml "${PROJECT_SOURCE_DIR}/xml/AdaptSurfaceMesh.xml")
# ParaView 5.11 makes the help page depend on this variable, and forgets to set it.
set(_paraview_client_doc_xmls_list "${xml}")

paraview_add_plugin(SurfaceMMPDE
  VERSION "${PROJECT_VERSION}"
  REQUIRED_ON_CLIENT REQUIRED_ON_SERVER
  MODULES SurfaceMMPDE::Filters SurfaceMMPDE::Domains
  MODULE_FILES "${PROJECT_SOURCE_DIR}/filters/vtk.module"
               "${CMAKE_CURRENT_SOURCE_DIR}/domains/vtk.module"
  SERVER_MANAGER_XML "${xml}"
  DOCUMENTATION_DEPENDENCIES "${xml}"
  ${gui})

if(PARAVIEW_USE_QT)
  target_link_libraries(SurfaceMMPDE PRIVATE ${qt}::Widgets)
endif()
