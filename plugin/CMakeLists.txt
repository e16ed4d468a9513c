if(PARAVIEW_USE_QT)
  set(icon UI_RESOURCES SurfaceMMPDE.qrc)
endif()

paraview_add_plugin(SurfaceMMPDE
  VERSION "${PROJECT_VERSION}"
  REQUIRED_ON_CLIENT REQUIRED_ON_SERVER
  MODULES SurfaceMMPDE::Filters SurfaceMMPDE::Domains
  MODULE_FILES "${PROJECT_SOURCE_DIR}/filters/vtk.module"
               "${CMAKE_CURRENT_SOURCE_DIR}/domains/vtk.module"
  SERVER_MANAGER_XML "${PROJECT_SOURCE_DIR}/xml/AdaptSurfaceMesh.xml"
  ${icon})
