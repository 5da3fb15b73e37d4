// Plans that take long: they hold up no flight and no other plan, and end when nobody waits.
#include <future>
#include <list>

#include "server/server.h"
#include "server/session/session.h"
#include "tests/rpc/harness.h"

namespace spanwise::test {
namespace {

// With no fence, the search for a way round it spreads in three dimensions until it gives up.
const Box kWall = {{5, -30, -30}, {5.5, 30, 30}};

v1::PlanRequest AcrossTheWall() {
  PlanRequest task = {.start = {0, 0, 1}};
  for (int leg = 0; leg < 20; ++leg) task.route.emplace_back(leg % 2 == 0 ? 10 : 0, 0, 1);
  return wire::ToProto(task);
}

v1::PlanRequest ShortHop() {
  return wire::ToProto(PlanRequest{{0, 0, 1}, {0, 0, 0}, 0, {{1, 0, 1}}});
}

// A call that runs on a thread of its own, and is cancelled when this is destroyed.
class PendingPlan {
 public:
  PendingPlan(const Client& client, const v1::PlanRequest& request)
      : context_(client.Context()),
        status_(std::async(std::launch::async, [this, &client, request] {
          v1::PlanResponse response;
          return wire::FromGrpc(client.stub().Plan(context_.get(), request, &response));
        })) {}
  ~PendingPlan() { context_->TryCancel(); }

  bool ended() const {
    return status_.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  }
  const absl::Status& Await() const { return status_.get(); }

 private:
  std::unique_ptr<grpc::ClientContext> context_;
  std::shared_future<absl::Status> status_;
};

// Asks for one more plan than a client may have at once, and returns those that were admitted.
std::list<PendingPlan> TakeEverySlot(const Client& client, const v1::PlanRequest& request) {
  std::list<PendingPlan> plans;
  for (int i = 0; i < server::kSharedPlanSlots + 2; ++i) plans.emplace_back(client, request);
  EXPECT_TRUE(Eventually([&] {
    return plans.remove_if([](const PendingPlan& plan) {
      return plan.ended() && absl::IsResourceExhausted(plan.Await());
    }) > 0;
  }));
  return plans;
}

class StepNames : public server::SessionObserver {
 public:
  explicit StepNames(std::function<void(std::string)> add) : add_(std::move(add)) {}

  void OnStep(const v1::SessionInput& input, const v1::SessionOutput& /*output*/,
              const Replanner& /*replanner*/) override {
    add_(input.plan_end().abandoned()
             ? "abandoned"
             : input.GetDescriptor()->FindFieldByNumber(input.input_case())->name());
  }

 private:
  std::function<void(std::string)> add_;
};

class LongPlan : public testing::Test {
 protected:
  LongPlan() {
    EXPECT_THAT(client.SetKeepOut("wall", kWall), Succeeds());
    EXPECT_THAT(states.Send(StateAt(0, {0, 0, 1}, lease)), Succeeds());
    const MutexLock lock(mutex_);
    steps_.clear();
  }

  std::vector<std::string> Steps() {
    const MutexLock lock(mutex_);
    return steps_;
  }
  bool AwaitSteps(std::size_t count) {
    return Eventually([&] { return Steps().size() >= count; });
  }

 private:
  std::unique_ptr<server::SessionObserver> NewObserver() {
    return std::make_unique<StepNames>([this](std::string name) {
      const MutexLock lock(mutex_);
      steps_.push_back(std::move(name));
    });
  }

  Mutex mutex_;
  std::vector<std::string> steps_ ABSL_GUARDED_BY(mutex_);

 protected:
  std::unique_ptr<server::Server> server =
      server::Server::Start({.listen = "127.0.0.1:0",
                             .observers = {[this](const std::string&) { return NewObserver(); }}})
          .value();
  Client client{{server->address()}};
  std::string lease = client.Connect().value();
  Duplex<v1::StreamStateRequest, v1::StreamStateResponse> states = client.States();
};

TEST_F(LongPlan, HoldsUpNoStopOrStateAndEndsWhenItIsCancelled) {
  {
    const PendingPlan plan(client, AcrossTheWall());
    ASSERT_TRUE(AwaitSteps(1));
    EXPECT_THAT(client.Call(&Stub::Stop).status(), Succeeds());
    EXPECT_THAT(states.Send(StateAt(kMillisecond, {0, 0, 1}, lease)), Succeeds());
  }
  ASSERT_TRUE(AwaitSteps(4));
  EXPECT_THAT(Steps(), testing::ElementsAre("plan_start", "stop", "state", "abandoned"));
}

TEST_F(LongPlan, EndsAtItsDeadline) {
  // A deadline can pass before the call even reaches the engine.
  ASSERT_TRUE(Eventually([&] {
    const auto context = client.Context();
    context->set_deadline(std::chrono::system_clock::now() + std::chrono::milliseconds(30));
    v1::PlanResponse response;
    EXPECT_FALSE(client.stub().Plan(context.get(), AcrossTheWall(), &response).ok());
    return !Steps().empty();
  }));
  ASSERT_TRUE(AwaitSteps(2));
  EXPECT_EQ(Steps()[1], "abandoned");
}

TEST_F(LongPlan, LeavesOtherVehiclesASlotAndFreesItsOwnOnceAbandoned) {
  Client other({server->address()}, "other");
  ASSERT_THAT(other.Connect().status(), Succeeds());
  {
    const auto plans = TakeEverySlot(client, AcrossTheWall());
    EXPECT_GT(other.Call(&Stub::Plan, ShortHop()).value().spans_size(), 0);
  }
  EXPECT_TRUE(Eventually([&] { return client.Call(&Stub::Plan, ShortHop()).ok(); }));
}

TEST(LongPlans, InScenesEndWhenTheServerIsToldToShutDown) {
  const auto server = StartServer();
  const Client client({server->address()}, "");
  v1::PlanRequest request = AcrossTheWall();
  *request.mutable_scene()->add_keep_outs() = wire::ToProto(kWall);
  const auto plans = TakeEverySlot(client, request);
  EXPECT_THAT(server->Stop(), Succeeds());
  for (const PendingPlan& plan : plans) EXPECT_THAT(plan.Await(), Fails(Code::kUnavailable));
}

TEST(RecordedPlans, VerifyWhetherAnsweredRefusedAbandonedOrCutShort) {
  const Folder folder;
  const auto server = StartServer({"--record=" + folder / "plans.mcap"});
  Client client({server->address()});
  ASSERT_THAT(client.Connect().status(), Succeeds());
  ASSERT_THAT(client.SetKeepOut("wall", kWall), Succeeds());
  TakeEverySlot(client, AcrossTheWall());
  ASSERT_TRUE(Eventually([&] { return client.Call(&Stub::Plan, ShortHop()).ok(); }));
  EXPECT_THAT(client.Call(&Stub::Plan).status(), Fails(Code::kInvalidArgument));
  const auto plans = TakeEverySlot(client, AcrossTheWall());
  ASSERT_THAT(server->Stop(), Succeeds());
  const ShellResult verdict = Shell(SERVER_PROGRAM " --verify=" + folder / "plans.mcap");
  EXPECT_EQ(verdict.exit_status, 0);
  EXPECT_THAT(verdict.output, testing::HasSubstr("Verified"));
}

TEST(RecordedPlans, AreReplayedOnTheMapAsItStoodAtTheirStart) {
  server::Engine engine;
  engine.Apply(Parse<v1::SessionInput>("connect {}"));
  v1::SessionInput start;
  *start.mutable_plan_start() = ShortHop();
  engine.Apply(start);
  v1::SessionInput cover;
  *cover.mutable_map()->mutable_set_keep_out() = wire::ToProto("a", Box{{0.9, 0, 1}, {1, 0, 1}});
  ASSERT_FALSE(engine.Apply(cover).has_refusal());
  EXPECT_GT(engine.Apply(Parse<v1::SessionInput>("plan_end {}")).plan().spans_size(), 0);

  // Older recordings have a plan as one step.
  v1::SessionInput whole;
  *whole.mutable_plan() = ShortHop();
  EXPECT_EQ(engine.Apply(whole).plan().refusal().cause(), v1::CAUSE_GOAL_IN_OBSTACLE);
}

TEST(ScenePlan, IsHeldToTheLimitOnAMapsMemory) {
  const auto server = StartServer({"--max-map-mib=1"});
  std::vector<Vec3> scattered(5000);
  for (int i = 0; i < std::ssize(scattered); ++i) scattered[i] = {100.0 * i, 5, 0};
  v1::PlanRequest request = ShortHop();
  *request.mutable_scene()->mutable_obstacles() = wire::Pack(scattered);
  EXPECT_THAT(Client({server->address()}, "").Call(&Stub::Plan, request).status(),
              Fails(Code::kResourceExhausted, "1048576"));
}

}  // namespace
}  // namespace spanwise::test
