# The slower checks in this folder are run by `./run verify`.
if(NOT SPANWISE_SANITIZE)
  add_test(NAME Install.FindPackage
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/find_package.sh ${PROJECT_BINARY_DIR})
endif()
