add_test(NAME Examples COMMAND ${SPANWISE_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/examples_test.py -v)
set_tests_properties(Examples PROPERTIES TIMEOUT 300 ENVIRONMENT
  "PYTHONPATH=${PROJECT_BINARY_DIR}/python;SPANWISE_BIN=$<TARGET_FILE_DIR:example_onboard_loop>")
