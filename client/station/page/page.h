// The web page, as it is built into the program.
#pragma once

#include <string_view>

namespace spanwise::page {

// One HTML file that needs no other. Empty if the program was built without npm.
std::string_view Html();

}  // namespace spanwise::page
