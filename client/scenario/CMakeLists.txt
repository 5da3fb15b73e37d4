spanwise_target(spanwise_scenario STATIC OPTIMISE 1 SOURCES *.cc PUBLIC spanwise_flight)
spanwise_commands(spanwise_scenario_commands SOURCES commands/*.cc PRIVATE spanwise_scenario)
