# The benchmarks are left out of the default build. `./run bench NAME` builds the one it needs.
add_subdirectory(common EXCLUDE_FROM_ALL)
add_subdirectory(fit EXCLUDE_FROM_ALL)
add_subdirectory(paper EXCLUDE_FROM_ALL)
add_subdirectory(speed EXCLUDE_FROM_ALL)
