# Recordings: the MCAP container, and the flights that are kept in it.
find_package(Protobuf REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(ZSTD REQUIRED IMPORTED_TARGET GLOBAL libzstd)

spanwise_protos(spanwise_record_proto recording.proto foxglove.proto)
spanwise_target(spanwise_record STATIC OPTIMISE 1 SOURCES *.cc mcap/*.cc
                PUBLIC spanwise_record_proto spanwise_wire ZLIB::ZLIB
                PRIVATE PkgConfig::ZSTD Threads::Threads)
target_compile_definitions(spanwise_record PRIVATE SPANWISE_VERSION="${PROJECT_VERSION}")
