# spanwise_fuzzer(NAME SOURCES globs... PRIVATE libs...): the libFuzzer program fuzz_NAME, which
# `./run fuzz` starts from seeds/NAME. Other builds only compile it, so that it cannot rot.
add_custom_target(fuzzers)
function(spanwise_fuzzer name)
  if(SPANWISE_SANITIZE MATCHES "fuzzer")
    spanwise_target(fuzz_${name} EXECUTABLE ${ARGN})
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
  else()
    spanwise_target(fuzz_${name} OBJECT OPTIMISE 0 ${ARGN})
  endif()
  add_dependencies(fuzzers fuzz_${name})
endfunction()

foreach(parser map tasks tracks settings)
  spanwise_fuzzer(${parser} SOURCES ${parser}.cc PRIVATE spanwise_files)
endforeach()
spanwise_fuzzer(mavlink SOURCES mavlink.cc PRIVATE spanwise_autopilot)
spanwise_fuzzer(scenario SOURCES scenario.cc PRIVATE spanwise_scenario)
spanwise_fuzzer(recording SOURCES recording.cc PRIVATE spanwise_record)
spanwise_fuzzer(credentials SOURCES credentials.cc PRIVATE spanwise_service)
spanwise_fuzzer(handlers SOURCES handlers.cc script_mutator.cc
                PRIVATE spanwise_service spanwise_onboard)
