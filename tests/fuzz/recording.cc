#include <sys/mman.h>
#include <unistd.h>

#include "formats/recording/summary.h"
#include "tests/fuzz/require.h"

// Through the MCAP reader, the steps and their summary. The seeds' checksums are 0, which stands
// for none, so that a changed byte gets past them.
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  static const int kFile = memfd_create("recording", 0);
  spanwise::fuzz::Require(
      ftruncate(kFile, 0) == 0 && pwrite(kFile, data, size, 0) == static_cast<ssize_t>(size),
      "the input can be written");
  const auto summary = spanwise::recording::Summarise("/proc/self/fd/" + std::to_string(kFile));
  if (!summary.ok()) spanwise::fuzz::RequireClearRefusal(summary.status());
  return 0;
}
