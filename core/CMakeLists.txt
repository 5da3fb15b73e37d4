# What a vehicle needs too: spans and settings. No planner and no Ipopt.
spanwise_target(spanwise_base STATIC SOURCES spline/*.cc settings/*.cc
                PUBLIC Eigen3::Eigen absl::status absl::statusor absl::strings absl::str_format)
target_include_directories(spanwise_base PUBLIC
                           $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
                           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)

spanwise_add_parts(qcqp)

# Header-only, and in no installed header.
find_path(SPANWISE_EXPECTED_INCLUDE tl/expected.hpp REQUIRED)

# Each folder includes only those named before it.
spanwise_target(spanwise_core STATIC
                SOURCES voxels/*.cc sensing/*.cc tracking/*.cc map/*.cc certificate/*.cc
                        search/*.cc sight/*.cc elastic/*.cc plan/*.cc traffic/*.cc paper/*.cc
                        planner/*.cc navigate/*.cc flight/*.cc replan/*.cc
                PUBLIC spanwise_base absl::flat_hash_map absl::flat_hash_set
                PRIVATE spanwise_qcqp)
target_include_directories(spanwise_core SYSTEM PUBLIC $<BUILD_INTERFACE:${SPANWISE_EXPECTED_INCLUDE}>)
# Lets the loops over a scan's points vectorise. It changes no result.
target_compile_options(spanwise_core PRIVATE -fno-trapping-math)
# In a batch of sources, GCC takes a coroutine's frame for a class in a header.
target_compile_options(spanwise_core PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)

# One batch for each folder, so that an edit rebuilds little.
set_target_properties(spanwise_core PROPERTIES UNITY_BUILD_MODE GROUP)
get_target_property(sources spanwise_core SOURCES)
foreach(source IN LISTS sources)
  cmake_path(GET source PARENT_PATH folder)
  cmake_path(GET folder FILENAME folder)
  set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
endforeach()
