# The slower checks in this folder are run by `./run verify`.
if(NOT SPANWISE_SANITIZE)
  add_test(NAME Install.FindPackage
           COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/find_package.sh ${PROJECT_BINARY_DIR} ${SPANWISE_PYTHON})
endif()

find_program(SPANWISE_APT_GET apt-get)
if(SPANWISE_APT_GET)
  add_test(NAME Install.PackageLock
           COMMAND ${SPANWISE_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/package_lock_test.py -v)
  set_tests_properties(Install.PackageLock PROPERTIES TIMEOUT 300)
endif()
