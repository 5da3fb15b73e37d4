# Apart from the rest, as it counts allocations.
spanwise_test(onboard_test SOURCES onboard/*.cc PRIVATE spanwise_onboard)

spanwise_test(rpc_test SOURCES *.cc PRIVATE spanwise_onboard spanwise_service)
add_dependencies(rpc_test spanwise-server)
target_compile_definitions(rpc_test PRIVATE SERVER_PROGRAM="$<TARGET_FILE:spanwise-server>"
                           HAPROXY_CONFIG="${PROJECT_SOURCE_DIR}/docker/haproxy.cfg")
