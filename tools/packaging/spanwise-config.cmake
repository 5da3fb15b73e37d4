# find_package(spanwise [COMPONENTS onboard core]) gives these targets:
#   spanwise::onboard  a vehicle's link and trajectory server. It needs no Ipopt.
#   spanwise::proto    the generated gRPC client.
#   spanwise::core     the planner in the caller's process.
# With no components named, it gives all that is installed.

include(CMakeFindDependencyMacro)
find_dependency(Threads)
find_dependency(PkgConfig)
find_dependency(Eigen3 3.4 NO_MODULE)
find_dependency(absl)
find_dependency(Protobuf)
pkg_check_modules(GRPC QUIET IMPORTED_TARGET grpc++)
if(NOT GRPC_FOUND)
  set(spanwise_FOUND FALSE)
  set(spanwise_NOT_FOUND_MESSAGE "pkg-config does not find grpc++.")
  return()
endif()
include(${CMAKE_CURRENT_LIST_DIR}/spanwise-onboard.cmake)

if(EXISTS ${CMAKE_CURRENT_LIST_DIR}/spanwise-core.cmake
   AND (NOT spanwise_FIND_COMPONENTS OR "core" IN_LIST spanwise_FIND_COMPONENTS))
  pkg_check_modules(Ipopt QUIET IMPORTED_TARGET ipopt)
  if(Ipopt_FOUND)
    include(${CMAKE_CURRENT_LIST_DIR}/spanwise-core.cmake)
  endif()
endif()

foreach(spanwise_component IN LISTS spanwise_FIND_COMPONENTS)
  if(TARGET spanwise::${spanwise_component})
    set(spanwise_${spanwise_component}_FOUND TRUE)
  elseif(spanwise_FIND_REQUIRED_${spanwise_component})
    set(spanwise_FOUND FALSE)
    set(spanwise_NOT_FOUND_MESSAGE 
        "The component ${spanwise_component} is not installed, or is core and lacks Ipopt.")
  endif()
endforeach()
