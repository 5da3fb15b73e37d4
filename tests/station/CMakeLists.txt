spanwise_test(station_test SOURCES *.cc PRIVATE spanwise_station absl::flat_hash_map)

# The programs as their users meet them: from a shell, a browser and the MCAP project's own reader.
# The scripts run from the build folder, where their packages are installed.
file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *.js *.json)
foreach(script IN LISTS scripts)
  configure_file(${script} ${script} COPYONLY)
endforeach()
find_program(SPANWISE_NODE NAMES node nodejs)
find_program(SPANWISE_CHROMIUM NAMES chromium chromium-browser google-chrome)
get_target_property(has_page spanwise_page HAS_PAGE)

add_test(NAME Station.InstallPackages
         COMMAND ${SPANWISE_NPM} ci --prefer-offline --ignore-scripts --no-audit --no-fund)
set_tests_properties(Station.InstallPackages PROPERTIES FIXTURES_SETUP station_packages)
foreach(name Shell Recording Browser)
  string(TOLOWER ${name} script)
  add_test(NAME Station.${name} COMMAND ${SPANWISE_NODE} ${script}.test.js)
  set_tests_properties(Station.${name} PROPERTIES FIXTURES_REQUIRED station_packages TIMEOUT 300
    ENVIRONMENT "SPANWISE_BIN=$<TARGET_FILE_DIR:spanwise>;CHROMIUM=${SPANWISE_CHROMIUM}")
endforeach()

if(has_page)
  add_test(NAME Station.Words COMMAND ${SPANWISE_NODE} ${CMAKE_CURRENT_SOURCE_DIR}/words.test.js
           WORKING_DIRECTORY $<TARGET_PROPERTY:spanwise_page,BINARY_DIR>)
endif()

if(NOT SPANWISE_NPM OR NOT SPANWISE_NODE)
  set_tests_properties(Station.InstallPackages Station.Shell Station.Recording
                       PROPERTIES DISABLED ON)
endif()
if(NOT has_page)
  set_tests_properties(Station.Shell PROPERTIES DISABLED ON)
endif()
if(NOT has_page OR NOT SPANWISE_CHROMIUM)
  set_tests_properties(Station.Browser PROPERTIES DISABLED ON)
endif()
