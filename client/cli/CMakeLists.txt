spanwise_target(spanwise_cli STATIC OPTIMISE 1 SOURCES *.cc PUBLIC spanwise_files)

spanwise_target(spanwise EXECUTABLE OPTIMISE 0 SOURCES main/*.cc PRIVATE spanwise_cli)
target_compile_definitions(spanwise PRIVATE SPANWISE_VERSION="${PROJECT_VERSION}")

# spanwise_commands(NAME SOURCES globs... [PRIVATE libs...]): adds the commands that the sources
# register to the `spanwise` program. As an OBJECT library, none of them is dropped by the linker.
function(spanwise_commands name)
  spanwise_target(${name} OBJECT OPTIMISE 1 ${ARGN})
  target_link_libraries(${name} PRIVATE spanwise_cli)
  target_link_libraries(spanwise PRIVATE ${name})
endfunction()

spanwise_commands(spanwise_file_commands SOURCES commands/*.cc)
