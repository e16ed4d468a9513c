file(GLOB sources CONFIGURE_DEPENDS "input/*.cxx" "setup/*.cxx" "output/*.cxx" "parallel/*.cxx")
vtk_module_add_module(SurfaceMMPDE::Filters CLASSES vtkAdaptSurfaceMesh SOURCES Adapt.cxx ${sources})
vtk_module_link(SurfaceMMPDE::Filters PRIVATE mmpde_engine TBB::tbb)
