# A simulated vehicle that flies through the real service, and the commands built on it.
spanwise_target(spanwise_flight STATIC OPTIMISE 1 SOURCES *.cc
                PUBLIC spanwise_sim spanwise_onboard spanwise_files)
spanwise_commands(spanwise_flight_commands SOURCES commands/*.cc
                  PRIVATE spanwise_flight spanwise_station)
