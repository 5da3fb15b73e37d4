#include "client/station/record_flags.h"

#include <unistd.h>

#include <cstdlib>

#include "client/station/recorded_tape.h"
#include "client/station/report.h"
#include "core/status_macros.h"
#include "formats/recording/file_sink.h"
#include "formats/text/words.h"

namespace spanwise::station {

RecordFlags::~RecordFlags() {
  std::error_code ignored;
  if (temporary_) std::filesystem::remove(record_, ignored);
}

void RecordFlags::Declare(cli::Flags& flags) {
  flags.Add("--record", "FILE.mcap", "Keep every input and output, for `spanwise replay`", record_);
  DeclareReportFlag(flags, report_);
}

absl::StatusOr<ServerProcessOptions> RecordFlags::Prepare(bool own_server) {
  ServerProcessOptions options;
  if (record_.empty() && report_.empty()) return options;
  if (!own_server) {
    return files::Invalid(record_.empty() ? "--report" : "--record",
                          " cannot go with --server: start that server with --record, and then "
                          "use `spanwise replay`");
  }
  if (!report_.empty()) RETURN_IF_FAILED(CheckReportPath(report_));
  if (record_.lexically_normal() == report_.lexically_normal()) {
    return files::Invalid("--record and --report name the same file");
  }
  std::error_code error;
  if (record_.empty()) {
    std::string name = std::filesystem::temp_directory_path(error) / "spanwise-XXXXXX";
    const int descriptor = mkstemp(name.data());
    if (descriptor < 0) return files::Invalid("--report: cannot make the temporary file ", name);
    close(descriptor);
    record_ = name;
    temporary_ = true;
  } else {
    // A simulated flight can be flown again, so an earlier one is replaced and not kept.
    RETURN_IF_FAILED(recording::CheckReplaceable(record_));
    std::filesystem::resize_file(record_, 0, error);
    RETURN_IF_FAILED(recording::CreateFile(record_).status());
  }
  options.flags.push_back("--record=" + record_.string());
  return options;
}

absl::Status RecordFlags::WriteReport(const std::string& title,
                                      const std::vector<std::string>& names) const {
  if (report_.empty()) return absl::OkStatus();
  ASSIGN_OR_FAIL(page::Tape tape, TapeOfRecording(record_, {.names = names}));
  tape.set_title(title);
  return station::WriteReport(tape, report_);
}

}  // namespace spanwise::station
