#include "client/autopilot/autopilot.h"
#include "tests/fuzz/require.h"

// The input goes through the parser as it is, and is then cut into payloads, as a fuzzer cannot
// guess checksums.
extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  using spanwise::mavlink::Id;
  constexpr Id kIds[] = {Id::kHeartbeat,    Id::kAttitudeQuaternion, Id::kLocalPositionNed,
                         Id::kTimesync,     Id::kExtendedSysState,   Id::kOdometry,
                         Id::kParamValue,   Id::kSysStatus,          Id::kHomePosition,
                         Id::kMissionCount, Id::kMissionItemInt};
  spanwise::autopilot::Autopilot autopilot(spanwise::autopilot::Frames(), 0);
  spanwise::mavlink::Parser parser;
  spanwise::TimeNs now_ns = 1'000'000'000;
  parser.Feed({data, size});
  while (const auto frame = parser.Next()) autopilot.Take(*frame, now_ns);

  for (std::string_view rest(data, size); rest.size() >= 2; now_ns += 20'000'000) {
    const std::string payload(rest.substr(2, static_cast<std::uint8_t>(rest[1])));
    autopilot.Take({kIds[static_cast<std::uint8_t>(rest[0]) % std::size(kIds)], 1, 1, payload},
                   now_ns);
    rest.remove_prefix(2 + payload.size());
    autopilot.Speak(now_ns);
    autopilot.report(now_ns);
    if (const auto& odometry = autopilot.odometry()) {
      spanwise::fuzz::Require(
          (odometry->position + odometry->orientation * odometry->velocity).allFinite(),
          "odometry is finite");
      spanwise::fuzz::Require(odometry->stamp_ns <= now_ns, "no stamp lies in the future");
    }
  }
  return 0;
}
