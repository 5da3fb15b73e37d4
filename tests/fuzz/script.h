// A script of calls: one SessionInput to a line, in protobuf's text format.
#pragma once

#include <google/protobuf/text_format.h>

#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "spanwise/v1/session.pb.h"

namespace spanwise::fuzz {

// Leaves out the lines that do not parse.
inline std::vector<v1::SessionInput> ParseScript(const char* data, std::size_t size) {
  const google::protobuf::LogSilencer silence;
  std::vector<v1::SessionInput> script;
  for (const auto line : absl::StrSplit(absl::string_view(data, size), '\n', absl::SkipEmpty())) {
    v1::SessionInput input;
    if (google::protobuf::TextFormat::ParseFromString(std::string(line), &input)) {
      script.push_back(std::move(input));
    }
  }
  return script;
}

}  // namespace spanwise::fuzz
