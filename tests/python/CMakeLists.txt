foreach(topic IN ITEMS arrays control library moving report vtk editions)
  mmpde_add_python_test(python.${topic} test_${topic}.py)
endforeach()
