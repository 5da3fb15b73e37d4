# The onboard library: the trajectory server and the link. No planner and no Ipopt.
spanwise_target(spanwise_onboard STATIC SOURCES *.cc OPTIMISE 1
                PUBLIC spanwise_base spanwise_wire Threads::Threads)
target_include_directories(spanwise_onboard PUBLIC
                           $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/client/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
