vtk_module_add_module(SurfaceMMPDE::Filters CLASSES vtkAdaptSurfaceMesh
  SOURCES ControllerCommunicator.cxx Playback.cxx Ranks.cxx VtkArrays.cxx VtkInput.cxx
          VtkOutput.cxx)
vtk_module_link(SurfaceMMPDE::Filters PRIVATE mmpde_engine)
