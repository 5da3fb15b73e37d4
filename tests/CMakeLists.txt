find_package(GTest REQUIRED)
include(GoogleTest)

# spanwise_test(NAME SOURCES globs... PRIVATE libs...): one GoogleTest program, known to ctest.
function(spanwise_test name)
  spanwise_target(${name} EXECUTABLE OPTIMISE 1 ${ARGN})
  target_link_libraries(${name} PRIVATE GTest::gmock GTest::gtest_main)
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 300)
endfunction()

file(GLOB parts CONFIGURE_DEPENDS */CMakeLists.txt)
list(TRANSFORM parts REPLACE "/CMakeLists.txt$" "")
spanwise_add_parts(${parts})
