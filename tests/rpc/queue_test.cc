// The order in which a vehicle's inputs run, when they have to wait.
#include <future>

#include "server/session/fleet.h"
#include "tests/rpc/harness.h"

namespace spanwise::test {
namespace {

using Input = v1::SessionInput;
using testing::ElementsAre;

class InputLog : public server::SessionObserver {
 public:
  explicit InputLog(std::vector<Input::InputCase>& inputs) : inputs_(inputs) {}

  void OnStep(const Input& input, const v1::SessionOutput& /*output*/,
              const Replanner& /*replanner*/) override {
    if (!input.has_connect()) inputs_.push_back(input.input_case());
  }

 private:
  std::vector<Input::InputCase>& inputs_;
};

class Queue : public testing::Test {
 protected:
  using Call = std::function<absl::Status()>;

  Queue() {
    connect.set_vehicle_id("a");
    connect.set_lease(fleet.Connect(connect).value().lease());
    session = fleet.Find("a").value();
  }

  Call Send(const std::string& text) {
    return [this, input = Parse<Input>(text)] {
      const auto output = session->Apply(input);
      return output.ok() ? wire::FromProto(output->refusal()) : output.status();
    };
  }

  // Makes the calls arrive in this order while the engine is busy, and returns their results.
  std::vector<absl::Status> WhileBusy(
      const std::vector<Call>& calls, const std::function<void()>& then = [] {}) {
    std::vector<std::future<absl::Status>> pending;
    session->WhilePaused([&] {
      for (const Call& call : calls) {
        pending.push_back(std::async(std::launch::async, call));
        EXPECT_TRUE(Eventually([&] { return session->waiting() == std::ssize(pending); }));
      }
      then();
    });
    std::vector<absl::Status> results;
    results.reserve(pending.size());
    for (auto& result : pending) results.push_back(result.get());
    return results;
  }

  bool IsStopped() { return fleet.Find("a").value()->status().orders().stop_requested(); }

  const std::string route = "set_route { route_m { x: 5 } }";
  std::vector<Input::InputCase> inputs;
  server::Fleet fleet{{},
                      {[this](const std::string&) { return std::make_unique<InputLog>(inputs); }}};
  v1::ConnectRequest connect;
  std::shared_ptr<server::Session> session;
};

TEST_F(Queue, AStopGoesFirstAndTheRestInOrderOfArrival) {
  EXPECT_THAT(WhileBusy({Send("map { clear {} }"), Send("clear_route {}"), Send(route),
                         Send("state { position_m {} velocity_m_s {} }"), Send("stop {}")}),
              testing::Each(Succeeds()));
  EXPECT_THAT(inputs, ElementsAre(Input::kStop, Input::kMap, Input::kClearRoute, Input::kSetRoute,
                                  Input::kState));
  EXPECT_TRUE(IsStopped());
  EXPECT_EQ(session->status().orders().route_m_size(), 1);
}

TEST_F(Queue, AStopDoesNotWaitBehindMovers) {
  ASSERT_THAT(Send("set_settings { settings { mover_speed_m_s: 2 } }")(), Succeeds());
  ASSERT_THAT(Send("state { position_m {} velocity_m_s {} }")(), Succeeds());
  inputs.clear();
  const Call movers = Send("map { movers { movers { id: 'a' position_m { x: 9 } } } }");
  EXPECT_THAT(WhileBusy({movers, movers, Send("stop {}")}), testing::Each(Succeeds()));
  EXPECT_THAT(inputs, ElementsAre(Input::kStop, Input::kMap, Input::kMap));
}

TEST_F(Queue, AResumeEndsOnlyAStopThatCameBeforeIt) {
  EXPECT_THAT(WhileBusy({Send("resume {}"), Send("stop {}")}),
              ElementsAre(Fails(Code::kFailedPrecondition, "stays stopped"), Succeeds()));
  EXPECT_TRUE(IsStopped());
  EXPECT_THAT(WhileBusy({Send("stop {}"), Send("resume {}")}), testing::Each(Succeeds()));
  EXPECT_FALSE(IsStopped());
  EXPECT_THAT(WhileBusy({Send("stop {}"), Send("resume {}"), Send("stop {}")}),
              ElementsAre(Succeeds(), Fails(Code::kFailedPrecondition), Succeeds()));
  EXPECT_TRUE(IsStopped());
}

TEST_F(Queue, AStopThatOvertakesANewSessionIsCarriedOver) {
  connect.mutable_settings()->set_radius_m(0.4);
  const Call replace = [&] { return fleet.Connect(connect).status(); };
  EXPECT_THAT(WhileBusy({replace, Send(route), Send("stop {}")}),
              ElementsAre(Succeeds(), Fails(Code::kAborted, "a new session"), Succeeds()));
  EXPECT_TRUE(IsStopped());
}

TEST_F(Queue, AStopThatOvertakesADisconnectIsKept) {
  const Call leave = [&] { return fleet.Disconnect("a", connect.lease(), true); };
  EXPECT_THAT(WhileBusy({leave, Send("stop {}")}), testing::Each(Succeeds()));
  EXPECT_TRUE(IsStopped());
}

TEST_F(Queue, AWatchersCopyWaitsBehindAStop) {
  const Call watch = [&] {
    session->tiles();
    EXPECT_TRUE(IsStopped());
    return absl::OkStatus();
  };
  WhileBusy({watch, Send("stop {}")});
}

TEST_F(Queue, NothingThatWaitsRunsAfterAShutdown) {
  EXPECT_THAT(WhileBusy({Send(route), Send("stop {}")}, [&] { fleet.Close(); }),
              testing::Each(Fails(Code::kUnavailable, "shutting down")));
  EXPECT_TRUE(inputs.empty());
}

}  // namespace
}  // namespace spanwise::test
