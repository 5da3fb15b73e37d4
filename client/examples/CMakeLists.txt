if(PROJECT_IS_TOP_LEVEL)
  spanwise_target(example_onboard_loop EXECUTABLE OPTIMISE 1 SOURCES onboard_loop.cc
                  PRIVATE spanwise_onboard)
  spanwise_target(example_plan_once EXECUTABLE OPTIMISE 1 SOURCES plan_once.cc PRIVATE spanwise_core)
endif()
