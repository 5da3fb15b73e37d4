# The page: bundled into one HTML file in the build folder, and linked in as spanwise_page.
option(SPANWISE_PAGE "Build the web page into the spanwise command (needs npm)"
       ${PROJECT_IS_TOP_LEVEL})
find_program(SPANWISE_NPM npm)

spanwise_protos(spanwise_page_proto page.proto)
spanwise_target(spanwise_page STATIC SOURCES page.cc PUBLIC spanwise_page_proto)

if(NOT SPANWISE_PAGE)
  return()
endif()
set(without "Building without the web page, so with no `spanwise monitor` and no --report")
if(NOT SPANWISE_NPM)
  message(WARNING "${without}: npm was not found.")
  return()
endif()

# Installed now and not in the build, so that a machine with no network still gets all the rest.
configure_file(package.json package.json COPYONLY)
configure_file(package-lock.json package-lock.json COPYONLY)
file(SHA256 ${CMAKE_CURRENT_SOURCE_DIR}/package-lock.json lock)
set(stamp ${CMAKE_CURRENT_BINARY_DIR}/node_modules/.installed-${lock})
if(NOT EXISTS ${stamp})
  execute_process(
    COMMAND ${SPANWISE_NPM} ci --omit=dev --prefer-offline --ignore-scripts --no-audit --no-fund
    WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR} TIMEOUT 300
    RESULT_VARIABLE failed OUTPUT_QUIET ERROR_VARIABLE errors)
  if(failed)
    message(WARNING "${without}: npm ci failed (${failed}).\n${errors}")
    return()
  endif()
  file(TOUCH ${stamp})
endif()

set(html ${CMAKE_CURRENT_BINARY_DIR}/dist/index.html)
file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.ts src/*.css ${PROJECT_SOURCE_DIR}/proto/*.proto)
add_custom_command(
  OUTPUT ${html}
  COMMAND ${CMAKE_COMMAND} -E rm -rf src
  COMMAND ${CMAKE_COMMAND} -E copy_directory ${CMAKE_CURRENT_SOURCE_DIR}/src src
  COMMAND ${CMAKE_COMMAND} -E chdir ${CMAKE_CURRENT_SOURCE_DIR} ${CMAKE_COMMAND} -E copy index.html
          page.proto tsconfig.json vite.config.ts ${CMAKE_CURRENT_BINARY_DIR}
  COMMAND ${CMAKE_COMMAND} -E env PROTO_DIR=${PROJECT_SOURCE_DIR}/proto
          ${SPANWISE_NPM} run --silent build
  DEPENDS ${sources} index.html page.proto tsconfig.json vite.config.ts package-lock.json
  COMMENT "Bundling the web page" VERBATIM)
target_compile_definitions(spanwise_page PRIVATE SPANWISE_PAGE_FILE="${html}")
set_source_files_properties(page.cc PROPERTIES OBJECT_DEPENDS ${html})
set_target_properties(spanwise_page PROPERTIES UNITY_BUILD OFF HAS_PAGE ON)
