// Plays a script of calls against a real server on loopback.
#include "client/onboard/connection.h"
#include "proto/wire/wire.h"
#include "server/server.h"
#include "spanwise/trajectory_server.h"
#include "tests/fuzz/require.h"
#include "tests/fuzz/script.h"

namespace spanwise::fuzz {
namespace {

using Stub = v1::Planner::Stub;

// Checks every step that any session takes.
class Invariants : public server::SessionObserver {
 public:
  void OnStep(const v1::SessionInput& /*input*/, const v1::SessionOutput& output,
              const Replanner& replanner) override {
    std::string status = output.status().SerializeAsString();
    if (output.has_refusal()) {
      Require(!output.refusal().message().empty(), "a refusal has a reason");
      Require(status == status_ && !output.has_update(), "a refusal changes nothing");
    }
    status_ = std::move(status);
    replanner.insight();
    replanner.MapChangesSince(0);
    if (!output.has_update()) return;
    absl::StatusOr<TrajectoryUpdate> update = wire::FromProto(output.update());
    if (!update.ok()) return;  // At the very end of time or space, which a vehicle refuses too.
    update->kind = TrajectoryUpdate::Kind::kRestart;
    Require(TrajectoryServer().Offer(*update, 0).ok(), "an update is smooth and ends at rest");
  }

 private:
  std::string status_;
};

const Endpoint& TheServer() {
  // Never destroyed, so that it does not race gRPC's own shutdown at exit.
  static server::Server* const server =
      server::Server::Start({.listen = "127.0.0.1:0", .observers = {[](const std::string&) {
                                                        return std::make_unique<Invariants>();
                                                      }}})
          .value()
          .release();
  static const Endpoint endpoint{server->address()};
  return endpoint;
}

class Player {
 public:
  ~Player() {
    v1::DisconnectRequest request;
    request.set_lease(lease_);
    control_->Call(&Stub::Disconnect, request).IgnoreError();
  }

  void Play(const v1::SessionInput& input) {
    if (input.has_connect()) {
      Connect(input.connect());
    } else if (input.has_map()) {
      Check(control_->ChangeMap(input.map()).status());
    } else if (input.has_state() && streams_) {
      v1::StreamStateRequest request;
      *request.mutable_state() = input.state();
      streams_->Write(request);
      v1::StreamStateResponse response;
      Require(streams_->Read(response).ok(), "a bad state does not end its stream");
    } else if (input.has_set_route()) {
      Check(control_->Call(&Stub::SetRoute, input.set_route()).status());
    } else if (input.has_clear_route()) {
      Check(control_->Call(&Stub::ClearRoute, input.clear_route()).status());
    } else if (input.has_stop()) {
      Check(control_->Call(&Stub::Stop, input.stop()).status());
    } else if (input.has_resume()) {
      Check(control_->Call(&Stub::Resume, input.resume()).status());
    } else if (input.has_set_settings()) {
      Check(control_->Call(&Stub::SetSettings, input.set_settings()).status());
    } else if (input.has_plan()) {
      Check(control_->Call(&Stub::Plan, input.plan()).status());
    }
  }

 private:
  static std::shared_ptr<Connection> Dial() {
    return Connection::Create(TheServer(), "vehicle").value();
  }

  static void Check(const absl::Status& status) {
    Require(!absl::IsUnknown(status), "no handler throws");
  }

  void Connect(v1::ConnectRequest request) {
    request.set_lease(lease_);
    const auto response = control_->Call(&Stub::Connect, request);
    Check(response.status());
    if (!response.ok()) return;
    lease_ = response->lease();
    streams_ = Dial();
    streams_->Open(lease_);
  }

  std::shared_ptr<Connection> control_ = Dial();
  std::shared_ptr<Connection> streams_;
  std::string lease_;
};

}  // namespace
}  // namespace spanwise::fuzz

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  // Protobuf logs each string that is not UTF-8.
  const google::protobuf::LogSilencer silence;
  spanwise::fuzz::Player player;
  for (const auto& input : spanwise::fuzz::ParseScript(data, size)) player.Play(input);
  return 0;
}

// gRPC frees memory on its own threads after a call, so libFuzzer would suspect a leak, and scan
// the heap, after every input. Leaks are still looked for at exit.
extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  static char flag[] = "-detect_leaks=0";
  static std::vector<char*> arguments(*argv, *argv + *argc);
  arguments.insert(arguments.begin() + 1, flag);
  ++*argc;
  arguments.push_back(nullptr);
  *argv = arguments.data();
  return 0;
}
