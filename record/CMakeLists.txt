# Recordings: the MCAP container, and the flights that are kept in it.
find_package(Protobuf REQUIRED)
find_package(ZLIB REQUIRED)
pkg_check_modules(ZSTD REQUIRED IMPORTED_TARGET GLOBAL libzstd)

# spanwise_protos(NAME files...): a library of this folder's protos, which may import the protocol's.
function(spanwise_protos name)
  set(folder ${CMAKE_CURRENT_BINARY_DIR}/generated)
  file(MAKE_DIRECTORY ${folder})
  list(TRANSFORM ARGN REPLACE "(.+)\\.proto$" "${folder}/\\1.pb.cc" OUTPUT_VARIABLE sources)
  list(TRANSFORM sources REPLACE "cc$" "h" OUTPUT_VARIABLE headers)
  add_custom_command(
    OUTPUT ${sources} ${headers}
    COMMAND ${Protobuf_PROTOC_EXECUTABLE} -I. -I${PROJECT_SOURCE_DIR}/proto --cpp_out=${folder} ${ARGN}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    DEPENDS ${ARGN}
    COMMENT "Generating C++ for ${name}")
  add_library(${name} STATIC ${sources})
  target_include_directories(${name} SYSTEM PUBLIC ${folder})
  target_link_libraries(${name} PUBLIC spanwise_proto)
  target_compile_options(${name} PRIVATE -O0)
  set_target_properties(${name} PROPERTIES UNITY_BUILD OFF EXPORT_COMPILE_COMMANDS OFF)
endfunction()

spanwise_protos(spanwise_record_proto recording.proto foxglove.proto)
spanwise_target(spanwise_record STATIC OPTIMISE 1 SOURCES *.cc mcap/*.cc
                PUBLIC spanwise_record_proto spanwise_wire ZLIB::ZLIB
                PRIVATE PkgConfig::ZSTD Threads::Threads)
target_compile_definitions(spanwise_record PRIVATE SPANWISE_VERSION="${PROJECT_VERSION}")
