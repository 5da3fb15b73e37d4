cmake_minimum_required(VERSION 3.25)
project(spanwise VERSION 0.2.0 LANGUAGES CXX
        DESCRIPTION "Certified B-spline replanning for quadrotors")

option(SPANWISE_TESTS "Build the tests and benchmarks" ${PROJECT_IS_TOP_LEVEL})
set(SPANWISE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(GNUInstallDirs)
include(tools/cmake/targets.cmake)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(absl REQUIRED)
find_package(nanoflann REQUIRED)

add_subdirectory(core)
spanwise_add_parts(proto formats sim server client)
include(tools/packaging/install.cmake)
if(SPANWISE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
