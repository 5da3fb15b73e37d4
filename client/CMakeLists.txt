# `files` and `cli` come first, as the other parts link them and add commands to the program.
file(GLOB parts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt)
list(TRANSFORM parts REPLACE "/CMakeLists.txt$" "")
list(REMOVE_ITEM parts files cli)
spanwise_add_parts(files cli ${parts})
