# Worlds, sensors and vehicles. No gRPC and no planner, so any test or benchmark can use it.
spanwise_target(spanwise_sim STATIC SOURCES *.cc */*.cc */*/*.cc PUBLIC spanwise_base
                PRIVATE nanoflann::nanoflann)
