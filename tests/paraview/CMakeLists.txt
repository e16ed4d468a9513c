foreach(topic attributes blocks errors inputs outputs panel)
  mmpde_add_pvpython_test(paraview.${topic} test_${topic}.py)
endforeach()
mmpde_add_pvpython_test(paraview.state test_state.py RENDERS)
