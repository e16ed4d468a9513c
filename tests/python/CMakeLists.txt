foreach(topic IN ITEMS arrays library moving vtk editions)
  mmpde_add_python_test(python.${topic} test_${topic}.py)
endforeach()
