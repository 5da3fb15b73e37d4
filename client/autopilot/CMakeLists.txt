# MAVLink, and `spanwise onboard`, which joins an autopilot to the service.
spanwise_target(spanwise_autopilot STATIC OPTIMISE 1 SOURCES *.cc setup/*.cc wire/*.cc
                PUBLIC spanwise_onboard spanwise_files)
spanwise_commands(spanwise_autopilot_commands SOURCES commands/*.cc PRIVATE spanwise_autopilot)
