#include "client/station/report.h"

#include <zlib.h>

#include <algorithm>
#include <numeric>

#include "absl/strings/escaping.h"
#include "absl/strings/str_format.h"
#include "client/station/page/page.h"
#include "core/status_macros.h"
#include "formats/text/disk.h"

namespace spanwise::station {

double FramePeriodS(double total_duration_s) {
  return std::max(0.05, total_duration_s / kMaxReportFrames);
}

std::vector<int> ChooseFlights(const std::vector<bool>& arrived, page::Tape& tape) {
  std::vector<int> chosen(arrived.size());
  std::iota(chosen.begin(), chosen.end(), 0);
  if (chosen.size() <= kMaxReportFlights) return chosen;
  std::stable_partition(chosen.begin(), chosen.end(), [&arrived](int i) { return !arrived[i]; });
  chosen.resize(kMaxReportFlights);
  std::sort(chosen.begin(), chosen.end());
  tape.add_warnings(absl::StrFormat(
      "This shows %d of %d flights. The %d that did not arrive were taken first.", chosen.size(),
      arrived.size(), std::count(arrived.begin(), arrived.end(), false)));
  return chosen;
}

void DeclareReportFlag(cli::Flags& flags, std::filesystem::path& path) {
  flags.Add("--report", "FILE.html", "Write one page with the 3-D view and the plots", path);
}

absl::Status CheckPageIsBuiltIn() {
  if (!page::Html().empty()) return absl::OkStatus();
  return absl::FailedPreconditionError(
      "this build has no web page: install npm, and build again with -DSPANWISE_PAGE=ON");
}

absl::Status CheckReportPath(const std::filesystem::path& path) {
  const std::string extension = files::Lower(path.extension().string());
  std::error_code error;
  if ((extension != ".html" && extension != ".htm") || std::filesystem::is_directory(path, error)) {
    return files::Invalid("--report: ", files::Quote(path.string()), " must name an .html file");
  }
  return CheckPageIsBuiltIn();
}

absl::StatusOr<std::string> RenderReport(const page::Tape& tape) {
  RETURN_IF_FAILED(CheckPageIsBuiltIn());
  const std::string bytes = tape.SerializeAsString();
  uLongf size = compressBound(bytes.size());
  std::string packed(size, '\0');
  const int result = compress2(reinterpret_cast<Bytef*>(packed.data()), &size,
                               reinterpret_cast<const Bytef*>(bytes.data()), bytes.size(), 4);
  if (result != Z_OK) return absl::InternalError(zError(result));
  packed.resize(size);
  // The last script of the page is the empty place for a tape.
  std::string html(page::Html());
  return html.insert(html.rfind("</script>"), absl::Base64Escape(packed));
}

absl::Status WriteReport(const page::Tape& tape, const std::filesystem::path& path) {
  ASSIGN_OR_FAIL(const std::string html, RenderReport(tape));
  return files::WriteFile(path, html);
}

}  // namespace spanwise::station
