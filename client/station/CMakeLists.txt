# The ground station: the monitor, reports, and the operator's commands.
pkg_check_modules(HTTPLIB REQUIRED IMPORTED_TARGET GLOBAL cpp-httplib)
find_package(Protobuf REQUIRED)
add_subdirectory(page)

spanwise_target(spanwise_station STATIC OPTIMISE 1 SOURCES *.cc
                PUBLIC spanwise_onboard spanwise_record spanwise_page spanwise_cli
                PRIVATE PkgConfig::HTTPLIB absl::flat_hash_map)
spanwise_commands(spanwise_station_commands SOURCES commands/*.cc PRIVATE spanwise_station)
