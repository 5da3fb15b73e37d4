# The Python modules of the protocol, in build/python. They are installed too.
find_package(Protobuf REQUIRED)
# Debian's gRPC serves Debian's Python, which need not be the first on the path.
find_program(SPANWISE_PYTHON python3 HINTS /usr/bin)
find_program(SPANWISE_GRPC_PYTHON_PLUGIN grpc_python_plugin REQUIRED)
set(python_dir ${PROJECT_BINARY_DIR}/python)
file(GLOB protos CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/proto/spanwise/v1/*.proto)
add_custom_command(
  OUTPUT ${python_dir}/spanwise/v1/planner_pb2_grpc.py
  COMMAND ${CMAKE_COMMAND} -E make_directory ${python_dir}
  COMMAND protobuf::protoc -I${PROJECT_SOURCE_DIR}/proto --python_out=${python_dir}
          --pyi_out=${python_dir} --grpc_out=${python_dir}
          --plugin=protoc-gen-grpc=${SPANWISE_GRPC_PYTHON_PLUGIN} ${protos}
  DEPENDS ${protos}
  COMMENT "Generating the protocol's Python")
add_custom_target(spanwise_python ALL DEPENDS ${python_dir}/spanwise/v1/planner_pb2_grpc.py)

if(PROJECT_IS_TOP_LEVEL)
  spanwise_target(example_onboard_loop EXECUTABLE OPTIMISE 1 SOURCES onboard_loop.cc
                  PRIVATE spanwise_onboard)
  spanwise_target(example_plan_once EXECUTABLE OPTIMISE 1 SOURCES plan_once.cc PRIVATE spanwise_core)
endif()
