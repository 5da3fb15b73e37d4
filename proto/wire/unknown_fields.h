// For a message in which a field from a later release may be a restriction, and so is not skipped.
#pragma once

#include <google/protobuf/message.h>

#include <string>

#include "absl/strings/str_format.h"
#include "core/settings/checks.h"

namespace spanwise::wire {

inline void CheckNoUnknownField(const std::string& name, const google::protobuf::Message& message,
                                InputCheck& check) {
  const auto& unknown = message.GetReflection()->GetUnknownFields(message);
  if (unknown.empty()) return;
  check.Fail(absl::StrFormat("%s has field number %d, which this release does not know", name,
                             unknown.field(0).number()));
}

}  // namespace spanwise::wire
