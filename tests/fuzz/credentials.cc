#include "server/rpc/access.h"
#include "tests/fuzz/require.h"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using spanwise::fuzz::Require;
  const auto access = spanwise::server::Access::Parse({data, size});
  if (!access.ok()) {
    spanwise::fuzz::RequireClearRefusal(access.status());
    return 0;
  }
  for (const char* header : {"", "Bearer ", "Bearer short"})
    Require(!access->Identify(header).ok(), "no file lets a caller in without a whole token");
  return 0;
}
