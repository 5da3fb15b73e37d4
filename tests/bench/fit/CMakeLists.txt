spanwise_target(bench_fit EXECUTABLE OPTIMISE 1 SOURCES *.cc
                PRIVATE spanwise_sim spanwise_text absl::flags absl::flags_parse)
