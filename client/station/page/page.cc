#include "client/station/page/page.h"

#ifdef SPANWISE_PAGE_FILE
asm(".pushsection .rodata\n"
    "kSpanwisePage: .incbin \"" SPANWISE_PAGE_FILE
    "\"\n"
    ".byte 0\n"
    ".popsection\n");
extern "C" [[gnu::visibility("hidden")]] const char kSpanwisePage[];
#else
constexpr char kSpanwisePage[] = "";
#endif

namespace spanwise::page {

std::string_view Html() { return kSpanwisePage; }

}  // namespace spanwise::page
