find_package(Protobuf REQUIRED)
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET GLOBAL grpc++)
find_program(SPANWISE_GRPC_PLUGIN grpc_cpp_plugin REQUIRED)

set(generated_dir ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated_dir})
file(GLOB protos CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} spanwise/v1/*.proto)
list(TRANSFORM protos REPLACE "(.+)\\.proto$" "${generated_dir}/\\1.pb" OUTPUT_VARIABLE stems)
list(APPEND stems ${generated_dir}/spanwise/v1/planner.grpc.pb)
list(TRANSFORM stems APPEND .cc OUTPUT_VARIABLE sources)
list(TRANSFORM stems APPEND .h OUTPUT_VARIABLE headers)
add_custom_command(
  OUTPUT ${sources} ${headers}
  COMMAND protobuf::protoc -I. --cpp_out=${generated_dir} ${protos}
  COMMAND protobuf::protoc -I. --grpc_out=${generated_dir}
          --plugin=protoc-gen-grpc=${SPANWISE_GRPC_PLUGIN} spanwise/v1/planner.proto
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  DEPENDS ${protos}
  COMMENT "Generating the protocol's C++")

add_library(spanwise_proto STATIC ${sources})
target_include_directories(spanwise_proto SYSTEM PUBLIC $<BUILD_INTERFACE:${generated_dir}>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(spanwise_proto PUBLIC protobuf::libprotobuf PkgConfig::GRPC)
target_compile_options(spanwise_proto PRIVATE -O1)
# Generated files share the names of their static tables.
set_target_properties(spanwise_proto PROPERTIES UNITY_BUILD OFF EXPORT_COMPILE_COMMANDS OFF)

# The Python modules of the protocol, in build/python. They are installed too.
# Debian's gRPC serves Debian's Python, which need not be the first on the path.
find_program(SPANWISE_PYTHON python3 HINTS /usr/bin)
find_program(SPANWISE_GRPC_PYTHON_PLUGIN grpc_python_plugin REQUIRED)
set(python_dir ${PROJECT_BINARY_DIR}/python)
add_custom_command(
  OUTPUT ${python_dir}/spanwise/v1/planner_pb2_grpc.py
  COMMAND ${CMAKE_COMMAND} -E make_directory ${python_dir}
  COMMAND protobuf::protoc -I. --python_out=${python_dir}
          --pyi_out=${python_dir} --grpc_out=${python_dir}
          --plugin=protoc-gen-grpc=${SPANWISE_GRPC_PYTHON_PLUGIN} ${protos}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  DEPENDS ${protos}
  COMMENT "Generating the protocol's Python")
add_custom_target(spanwise_python ALL DEPENDS ${python_dir}/spanwise/v1/planner_pb2_grpc.py)

add_subdirectory(wire)
