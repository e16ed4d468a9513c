file(GLOB sources CONFIGURE_DEPENDS Adapt.cxx Solve.cxx
     "input/*.cxx" "setup/*.cxx" "output/*.cxx" "parallel/*.cxx")
vtk_module_add_module(SurfaceMMPDE::Filters CLASSES vtkAdaptSurfaceMesh SOURCES ${sources})
vtk_module_link(SurfaceMMPDE::Filters PRIVATE mmpde_engine TBB::tbb)
