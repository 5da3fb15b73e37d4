# Worlds, sensors and a vehicle. No gRPC and no planner, so any test or benchmark can use it.
spanwise_target(spanwise_sim STATIC SOURCES *.cc */*.cc PUBLIC spanwise_base
                PRIVATE nanoflann::nanoflann)
