#include "formats/settings/settings_file.h"
#include "tests/fuzz/require.h"

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  namespace files = spanwise::files;
  const auto settings = files::ParseSettings({data, size});
  if (!settings.ok()) {
    spanwise::fuzz::RequireClearRefusal(settings.status());
    return 0;
  }
  if (!Validate(*settings).ok()) return 0;
  const std::string text = files::FormatSettings(*settings);
  const auto again = files::ParseSettings(text);
  spanwise::fuzz::Require(again.ok() && Validate(*again).ok(), "printed settings read back");
  return 0;
}
