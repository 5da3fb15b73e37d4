# The C++ examples as a project of their own, which is how another project uses Spanwise.
cmake_minimum_required(VERSION 3.25)
project(spanwise_examples LANGUAGES CXX)

set(SPANWISE_GIT_URL "" CACHE STRING "Fetch Spanwise from here, and do not look for an installed one")
set(SPANWISE_GIT_TAG main CACHE STRING "The commit to fetch")

if(SPANWISE_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(spanwise GIT_REPOSITORY ${SPANWISE_GIT_URL} GIT_TAG ${SPANWISE_GIT_TAG})
  FetchContent_MakeAvailable(spanwise)
else()
  find_package(spanwise 0.1 REQUIRED COMPONENTS core onboard)
endif()

add_executable(plan_once ../plan_once.cc)
target_link_libraries(plan_once PRIVATE spanwise::core)

add_executable(onboard_loop ../onboard_loop.cc)
target_link_libraries(onboard_loop PRIVATE spanwise::onboard)
