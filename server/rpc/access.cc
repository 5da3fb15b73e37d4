#include "server/rpc/access.h"

#include <algorithm>
#include <cerrno>
#include <cstring>
#include <fstream>
#include <sstream>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "core/status_macros.h"
#include "formats/text/decode.h"
#include "proto/wire/wire.h"
#include "server/base/secret.h"

namespace spanwise::server {
namespace {

constexpr char kCredentialsTag[] = "spanwise-credentials";
constexpr std::size_t kMinTokenBytes = 16;

absl::Status CheckCredentialsHeader(const std::vector<std::string>& words) {
  if (words.size() != 2 || words[0] != kCredentialsTag) {
    return absl::InvalidArgumentError(
        absl::StrCat("the file must begin with \"", kCredentialsTag, " 1\""));
  }
  if (words[1] == "1") return {};
  return absl::InvalidArgumentError(
      absl::StrCat("the file has version ", wire::Quote(words[1]), ", and this release reads 1"));
}

}  // namespace

absl::Status Caller::May(Ability ability, const std::string& vehicle_id) const {
  if (role == v1::ROLE_VIEWER && ability != Ability::kWatch) {
    return absl::PermissionDeniedError(absl::StrCat("viewer \"", name, "\" may only watch"));
  }
  if (role == v1::ROLE_OPERATOR && ability == Ability::kFly) {
    return absl::PermissionDeniedError(absl::StrCat(
        "operator \"", name, "\" may not act as a vehicle: that needs the vehicle's own token"));
  }
  if (role == v1::ROLE_VEHICLE && !vehicle_id.empty() && vehicle_id != name) {
    return absl::PermissionDeniedError(
        absl::StrCat("the token of vehicle \"", name, "\" is not for ", wire::Quote(vehicle_id)));
  }
  return {};
}

absl::StatusOr<Access> Access::Parse(std::string_view bytes) {
  std::string storage;
  ASSIGN_OR_FAIL(const std::string_view text, files::DecodeText(bytes, storage));
  Access access;
  bool versioned = false;
  files::Lines lines(text);
  while (const std::optional<std::string_view> line = lines.Next()) {
    const std::vector<std::string> words =
        absl::StrSplit(std::string(*line), absl::ByAnyChar(" \t"), absl::SkipEmpty());
    if (words.empty() || words[0][0] == '#') continue;
    const absl::Status status = versioned ? access.Add(words) : CheckCredentialsHeader(words);
    if (!status.ok()) {
      return absl::InvalidArgumentError(absl::StrCat(lines.place(), ": ", status.message()));
    }
    versioned = true;
  }
  if (access.entries_.empty()) return absl::InvalidArgumentError("the file holds no token");
  return access;
}

absl::StatusOr<Access> Access::Read(const std::string& path) {
  const std::ifstream file(path);
  if (!file) return absl::NotFoundError(absl::StrCat(path, ": ", std::strerror(errno)));
  std::ostringstream text;
  text << file.rdbuf();
  absl::StatusOr<Access> access = Parse(text.str());
  if (access.ok()) return access;
  return absl::InvalidArgumentError(absl::StrCat(path, ": ", access.status().message()));
}

absl::Status Access::Add(const std::vector<std::string>& words) {
  v1::Role role = v1::ROLE_UNSPECIFIED;
  if (words.size() != 3 || !v1::Role_Parse("ROLE_" + absl::AsciiStrToUpper(words[0]), &role) ||
      role == v1::ROLE_UNSPECIFIED) {
    return absl::InvalidArgumentError(
        "expected ROLE NAME TOKEN, where ROLE is vehicle, operator or viewer");
  }
  if (!wire::ValidateVehicleId(words[1]).ok()) {
    return absl::InvalidArgumentError("a name is 1 to 64 letters, digits, and any of \"-_.\"");
  }
  const std::string& token = words[2];
  if (token.size() < kMinTokenBytes || !std::ranges::all_of(token, absl::ascii_isgraph)) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "a token needs at least %d printable ASCII characters. `openssl rand -hex 16` makes one",
        kMinTokenBytes));
  }
  if (std::ranges::count(entries_, token, &Entry::token) > 0) {
    return absl::InvalidArgumentError("an earlier line has the same token");
  }
  entries_.push_back({{role, words[1]}, token});
  return {};
}

absl::StatusOr<Caller> Access::Identify(const std::string& authorization) const {
  if (entries_.empty()) return Caller{};
  if (!absl::StartsWithIgnoreCase(authorization, wire::kBearerPrefix)) {
    return absl::UnauthenticatedError(
        "this server needs a token, in the header \"authorization: Bearer TOKEN\"");
  }
  const std::string token = authorization.substr(std::strlen(wire::kBearerPrefix));
  for (const Entry& entry : entries_) {
    if (SameSecret(token, entry.token)) return entry.caller;
  }
  return absl::UnauthenticatedError("the token is not one that this server knows");
}

}  // namespace spanwise::server
