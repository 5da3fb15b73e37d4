# One Debian package for each install component. dpkg-shlibdeps finds what the programs need.

set(CPACK_PACKAGE_CONTACT "Spanwise <root@localhost>" CACHE STRING "The packages' maintainer")
set(CPACK_GENERATOR DEB)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_STRIP_FILES ON)

# spanwise_package(COMPONENT NAME DESCRIPTION [DEPENDENCY...])
function(spanwise_package component name description)
  list(JOIN ARGN ", " depends)
  set(CPACK_DEBIAN_${component}_PACKAGE_NAME ${name} PARENT_SCOPE)
  set(CPACK_DEBIAN_${component}_DESCRIPTION ${description} PARENT_SCOPE)
  set(CPACK_DEBIAN_${component}_PACKAGE_DEPENDS ${depends} PARENT_SCOPE)
endfunction()

spanwise_package(COMMAND spanwise
                 "The spanwise command: the autopilot bridge, the ground station and the simulator.")
spanwise_package(SERVER spanwise-server "The planner, as a gRPC service.")
spanwise_package(PYTHON python3-spanwise "The protocol's modules for Python."
                 python3 python3-grpcio python3-protobuf)
spanwise_package(ONBOARD libspanwise-onboard-dev "The onboard library and the protos."
                 libeigen3-dev libabsl-dev libgrpc++-dev libprotobuf-dev pkg-config)
spanwise_package(CORE libspanwise-dev "The planner, as a library."
                 "libspanwise-onboard-dev (= ${PROJECT_VERSION})"
                 coinor-libipopt-dev liblapack-dev libblas-dev)

set(CPACK_DEBIAN_COMMAND_PACKAGE_SUGGESTS spanwise-server)
set(CPACK_DEBIAN_PYTHON_PACKAGE_RECOMMENDS python3-numpy)
set(CPACK_DEBIAN_PYTHON_PACKAGE_ARCHITECTURE all)
foreach(component COMMAND SERVER)
  set(CPACK_DEBIAN_${component}_PACKAGE_SHLIBDEPS ON)
endforeach()

# A package's scripts tell systemd of its unit. They never start or restart it, as it may be flying.
foreach(pair "COMMAND;spanwise-onboard" "SERVER;spanwise-server")
  list(POP_FRONT pair component unit)
  foreach(script postinst prerm)
    configure_file(tools/packaging/${script}.in debian/${unit}/${script} @ONLY)
    list(APPEND CPACK_DEBIAN_${component}_PACKAGE_CONTROL_EXTRA
         ${PROJECT_BINARY_DIR}/debian/${unit}/${script})
  endforeach()
endforeach()

include(CPack)
