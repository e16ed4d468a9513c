add_test(NAME install.prefix COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/check" prefix "${PROJECT_BINARY_DIR}")
