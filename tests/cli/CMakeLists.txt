spanwise_test(cli_test SOURCES *.cc PRIVATE spanwise_scenario)
target_compile_definitions(cli_test PRIVATE SPANWISE_PROGRAM="$<TARGET_FILE:spanwise>"
                           SPANWISE_SERVER_PROGRAM="$<TARGET_FILE:spanwise-server>"
                           SPANWISE_RELEASED="${PROJECT_SOURCE_DIR}/tests/released"
                           SPANWISE_SCENARIOS_PAGE="${PROJECT_SOURCE_DIR}/docs/scenarios.md")
add_dependencies(cli_test spanwise spanwise-server)

add_test(NAME Program.EndsAsLinkLostWhenItsServerHangs
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/hung_server.sh $<TARGET_FILE:spanwise>)
set_tests_properties(Program.EndsAsLinkLostWhenItsServerHangs PROPERTIES TIMEOUT 300)
