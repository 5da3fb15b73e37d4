# What is installed, in components that are also the Debian packages, and what other projects link.

# The libraries of a vehicle, which need no Ipopt, and those of the planner.
set(onboard_parts base proto wire onboard)
set(core_parts qcqp core)
foreach(part IN LISTS onboard_parts core_parts)
  add_library(spanwise::${part} ALIAS spanwise_${part})
  set_target_properties(spanwise_${part} PROPERTIES EXPORT_NAME ${part})
endforeach()

if(NOT PROJECT_IS_TOP_LEVEL)
  # Within another project, only what it links is built, and nothing is installed.
  set_directory_properties(PROPERTIES EXCLUDE_FROM_ALL ON)
  return()
endif()

install(TARGETS spanwise COMPONENT command)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT command OPTIONAL)
install(DIRECTORY docs client/examples DESTINATION ${CMAKE_INSTALL_DOCDIR} COMPONENT command
        USE_SOURCE_PERMISSIONS PATTERN __pycache__ EXCLUDE)
install(FILES tools/packaging/spanwise-onboard.service DESTINATION lib/systemd/system COMPONENT command)

install(TARGETS spanwise-server COMPONENT server)
install(FILES tools/packaging/spanwise-server.service DESTINATION lib/systemd/system COMPONENT server)

install(DIRECTORY ${PROJECT_BINARY_DIR}/python/spanwise DESTINATION lib/python3/dist-packages
        COMPONENT python PATTERN __pycache__ EXCLUDE)

set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/spanwise)
foreach(component onboard core)
  list(TRANSFORM ${component}_parts PREPEND spanwise_ OUTPUT_VARIABLE targets)
  install(TARGETS ${targets} EXPORT spanwise-${component} ARCHIVE COMPONENT ${component})
  install(EXPORT spanwise-${component} NAMESPACE spanwise:: DESTINATION ${config_dir}
          COMPONENT ${component})
endforeach()
install(DIRECTORY core/include/ proto/include/ client/include/ TYPE INCLUDE COMPONENT onboard
        PATTERN planner.h EXCLUDE)
install(DIRECTORY proto/spanwise ${PROJECT_BINARY_DIR}/generated/spanwise TYPE INCLUDE
        COMPONENT onboard FILES_MATCHING REGEX "/v1/.*\\.(proto|h)$")
install(FILES core/include/spanwise/planner.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/spanwise
        COMPONENT core)

include(CMakePackageConfigHelpers)
write_basic_package_version_file(spanwise-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES tools/packaging/spanwise-config.cmake ${PROJECT_BINARY_DIR}/spanwise-config-version.cmake
        DESTINATION ${config_dir} COMPONENT onboard)

include(tools/packaging/debian.cmake)
