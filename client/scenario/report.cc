#include "client/scenario/report.h"

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"

namespace spanwise::scenario {

std::string Report(const std::string& name, const Verdict& verdict, bool trace) {
  std::string text;
  if (trace) {
    for (const std::string& line : verdict.log) absl::StrAppend(&text, line, "\n");
    for (const auto& [figure, value] : verdict.figures.ByName()) {
      absl::StrAppendFormat(&text, "%s=%.4g ", figure, value);
    }
    text.back() = '\n';
  }
  absl::StrAppendFormat(&text, "%s %s: %.1f m in %.1f s, clearance %.2f m",
                        verdict.passed() ? "passed" : "FAILED", name, verdict.figures.path_m,
                        verdict.figures.time_s, verdict.figures.clearance_m);
  if (verdict.figures.mover_clearance_m < kInfinity) {
    absl::StrAppendFormat(&text, ", and %.2f m from movers", verdict.figures.mover_clearance_m);
  }
  for (const std::string& fault : verdict.unsafe) absl::StrAppend(&text, "\n  UNSAFE ", fault);
  for (const std::string& fault : verdict.unmet) absl::StrAppend(&text, "\n  ", fault);
  for (const std::string& contact : verdict.contacts) absl::StrAppend(&text, "\n  note: ", contact);
  return text;
}

}  // namespace spanwise::scenario
