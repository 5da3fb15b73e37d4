find_package(octomap REQUIRED)

spanwise_test(files_test SOURCES *.cc PRIVATE spanwise_cli PkgConfig::LZF octomap octomath)
target_compile_definitions(files_test PRIVATE SPANWISE_PROGRAM="$<TARGET_FILE:spanwise>"
                           SPANWISE_SETTINGS_PAGE="${PROJECT_SOURCE_DIR}/docs/settings.md")
add_dependencies(files_test spanwise)
