# `cli` comes first, as the other parts add commands to its program.
file(GLOB parts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */CMakeLists.txt)
list(TRANSFORM parts REPLACE "/CMakeLists.txt$" "")
list(REMOVE_ITEM parts cli)
spanwise_add_parts(cli ${parts})
