spanwise_test(autopilot_test SOURCES *.cc PRIVATE spanwise_autopilot)

# Whole flights against node-mavlink, which is installed in the build folder when a test needs it.
foreach(name package.json package-lock.json)
  configure_file(${name} ${name} COPYONLY)
endforeach()
add_test(NAME Autopilot.Install
         COMMAND npm ci --prefer-offline --ignore-scripts --no-audit --no-fund)
add_test(NAME Autopilot.Flights COMMAND node ${CMAKE_CURRENT_SOURCE_DIR}/mock/flights.js)
set(environment NODE_PATH=${CMAKE_CURRENT_BINARY_DIR}/node_modules SPANWISE_PYTHON=${SPANWISE_PYTHON}
    PYTHONPATH=${PROJECT_BINARY_DIR}/python SPANWISE_BIN=$<TARGET_FILE_DIR:spanwise>)
set_tests_properties(Autopilot.Install PROPERTIES FIXTURES_SETUP node_mavlink TIMEOUT 300)
set_tests_properties(Autopilot.Flights PROPERTIES FIXTURES_REQUIRED node_mavlink TIMEOUT 300
                     ENVIRONMENT "${environment}")
