spanwise_target(bench_common STATIC OPTIMISE 1 SOURCES *.cc ${PROJECT_SOURCE_DIR}/client/cli/main/main.cc
                PUBLIC spanwise_core spanwise_sim spanwise_cli)
target_compile_definitions(bench_common PRIVATE SPANWISE_VERSION="${PROJECT_VERSION}")
