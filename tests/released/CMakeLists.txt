# The examples are run by tests/install/find_package.sh, and the scenarios are also read by cli_test.
add_test(NAME Released.Files COMMAND ${SPANWISE_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/files_test.py -v)
set_tests_properties(Released.Files PROPERTIES TIMEOUT 300 ENVIRONMENT
  "PYTHONPATH=${PROJECT_BINARY_DIR}/python;SPANWISE_BIN=$<TARGET_FILE_DIR:spanwise>")
