foreach(name IN ITEMS files adapt)
  mmpde_add_pvpython_test(cli.${name} test_${name}.py)
  set_tests_properties(cli.${name} PROPERTIES ENVIRONMENT_MODIFICATION
                       "PYTHONPATH=path_list_append:${PROJECT_SOURCE_DIR}/tools;PVPYTHON=set:${PVPYTHON}")
endforeach()
