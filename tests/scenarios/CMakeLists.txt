# Each file in a folder here is one test, played by the real programs.
file(GLOB scenarios CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*.toml)
foreach(scenario IN LISTS scenarios)
  string(REGEX REPLACE "(.*)/(.*)\\.toml" "Scenario.\\1.\\2" name ${scenario})
  add_test(NAME ${name} COMMAND spanwise scenario ${CMAKE_CURRENT_SOURCE_DIR}/${scenario})
  set_tests_properties(${name} PROPERTIES TIMEOUT 300 LABELS scenario)
endforeach()
