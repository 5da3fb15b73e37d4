# What a vehicle needs too: spans and settings. No planner and no Ipopt.
spanwise_target(spanwise_base STATIC SOURCES spline/*.cc settings/*.cc
                PUBLIC Eigen3::Eigen absl::status absl::statusor absl::strings absl::str_format)
target_include_directories(spanwise_base PUBLIC
                           $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

spanwise_add_parts(qcqp paper)
