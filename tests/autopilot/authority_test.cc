#include "client/autopilot/authority.h"

#include <gtest/gtest.h>

#include <deque>
#include <vector>

namespace spanwise::autopilot {
namespace {

using State = Authority::State;

constexpr TimeNs kTickNs = 50'000'000;
constexpr TimeNs kTimeoutNs = 1'000'000'000;

enum class Happening {
  kNothing,
  kPilotHandsOver,
  kPilotTakesOver,
  kFailsafe,
  kRestart,
  kPause,
  kLinkCut,
  kCount,
};

// An autopilot as the firmware behaves, an Authority, and a link between them that takes a tick
// each way. It notes each setpoint that takes the vehicle from someone else.
class Bench {
 public:
  explicit Bench(Firmware firmware) : firmware_(firmware) {}

  // Lets it happen, or last, and then lets the ticks pass.
  void Play(Happening happening, int ticks) {
    if (happening == Happening::kPilotHandsOver && (!is_px4() || !HasTimedOut())) {
      if (mode_ != Mode::kExternal) is_ours_ = true, heard_in_mode_ = false;
      mode_ = Mode::kExternal;
      intends_external_ = true;
    }
    if (happening == Happening::kPilotTakesOver) mode_ = Mode::kOther, intends_external_ = false;
    if (happening == Happening::kFailsafe) mode_ = Mode::kFailsafe, intends_external_ = false;
    for (int i = 0; i < ticks; ++i) {
      now_ns_ += kTickNs;
      StepAutopilot(happening != Happening::kLinkCut);
      if (happening == Happening::kRestart) {
        authority = {};
        report_.reset();
        inbox_.clear();
      } else if (happening != Happening::kPause) {
        StepBridge();
      }
    }
  }

  Authority authority;
  Authority::Own own{.ready = true};
  int thefts = 0;

 private:
  struct Sent {
    TimeNs time_ns;
    bool has_setpoint;
  };

  bool is_px4() const { return firmware_ == Firmware::kPx4; }
  bool HasTimedOut() const { return now_ns_ - heard_ns_ > kTimeoutNs; }

  void StepAutopilot(bool is_linked) {
    if (mode_ == Mode::kExternal && HasTimedOut()) {
      if (is_px4()) mode_ = Mode::kFailsafe;
      if (heard_in_mode_) is_ours_ = false;  // A ground station may now command ArduPilot.
    }
    const std::optional<Sent> sent = std::exchange(sent_, std::nullopt);
    if (sent && is_linked) {
      echo_ns_ = sent->time_ns;
      if (sent->has_setpoint) TakeSetpoint();
    }
    if (!is_linked) return;
    inbox_.push_back({.firmware = firmware_,
                      .mode = mode_,
                      .armed = true,
                      .airborne = true,
                      .mode_as_of_ns = echo_ns_,
                      .delivered_ns = echo_ns_,
                      .position_ns = now_ns_,
                      .heard_lately = true});
  }

  void TakeSetpoint() {
    if (is_px4() ? mode_ == Mode::kFailsafe && intends_external_
                 : mode_ == Mode::kExternal && !is_ours_)
      ++thefts;
    heard_ns_ = now_ns_;
    heard_in_mode_ = mode_ == Mode::kExternal;
  }

  // After a pause, it reads what has queued over several ticks, oldest first.
  void StepBridge() {
    for (int i = 0; i < 4 && !inbox_.empty(); ++i) {
      report_ = inbox_.front();
      inbox_.pop_front();
    }
    authority.Step(report_, own, now_ns_);
    sent_ = {now_ns_, authority.MaySend()};
  }

  Firmware firmware_;
  TimeNs now_ns_ = 100 * kTimeoutNs;
  Mode mode_ = Mode::kOther;
  bool intends_external_ = false;
  bool is_ours_ = false;
  bool heard_in_mode_ = false;
  TimeNs heard_ns_ = 0;
  TimeNs echo_ns_ = 0;
  std::optional<Sent> sent_;
  std::deque<Report> inbox_;
  std::optional<Report> report_;
};

Bench InControl(Firmware firmware) {
  Bench bench(firmware);
  bench.Play(Happening::kNothing, 30);
  bench.Play(Happening::kPilotHandsOver, 5);
  EXPECT_EQ(bench.authority.state(), State::kInControl);
  return bench;
}

// Each happening lasts a moment, about the autopilot's timeout, or well past it.
void Explore(const Bench& bench, int depth, const std::string& story) {
  Bench rest = bench;
  rest.Play(Happening::kNothing, 40);
  ASSERT_EQ(rest.thefts, 0) << story;
  rest.Play(Happening::kPilotTakesOver, 5);
  rest.Play(Happening::kPilotHandsOver, 5);
  ASSERT_EQ(rest.authority.state(), State::kInControl) << "no hand-over after " << story;
  if (depth == 0) return;
  for (int happening = 0; happening < static_cast<int>(Happening::kCount); ++happening) {
    for (const int ticks : {1, 14, 20, 30}) {
      Bench next = bench;
      next.Play(static_cast<Happening>(happening), ticks);
      Explore(next, depth - 1,
              story + " " + std::to_string(happening) + "x" + std::to_string(ticks));
      if (testing::Test::HasFatalFailure()) return;
    }
  }
}

TEST(Authority, NoOrderOfOutagesAndModeChangesTakesTheVehicleBack) {
  Explore(InControl(Firmware::kArduPilot), 4, "ArduPilot");
  Bench px4 = InControl(Firmware::kPx4);
  px4.own.moving = true;
  Explore(px4, 4, "PX4");
}

TEST(Authority, AShortPauseOrOutageKeepsControl) {
  for (const Happening happening : {Happening::kPause, Happening::kLinkCut}) {
    Bench bench = InControl(Firmware::kPx4);
    bench.Play(happening, 10);
    bench.Play(Happening::kNothing, 30);
    EXPECT_EQ(bench.authority.state(), State::kInControl);
    EXPECT_EQ(bench.authority.lockouts(), 0);
  }
}

TEST(Authority, AnOperatorEndsALockOutOnArduPilotAlone) {
  for (const Firmware firmware : {Firmware::kPx4, Firmware::kArduPilot}) {
    Bench bench = InControl(firmware);
    bench.Play(Happening::kRestart, 1);
    bench.Play(Happening::kNothing, 5);
    EXPECT_EQ(bench.authority.state(), State::kLockedOut);
    EXPECT_EQ(bench.authority.lockouts(), 1);
    bench.own.invited = true;
    bench.Play(Happening::kNothing, 1);
    EXPECT_EQ(bench.authority.MaySend(), firmware == Firmware::kArduPilot);
  }
}

TEST(Authority, ArduPilotIsNotLeftAtSpeedWhenItFallsSilent) {
  Bench bench = InControl(Firmware::kArduPilot);
  bench.own.moving = true;
  bench.Play(Happening::kLinkCut, 60);
  EXPECT_TRUE(bench.authority.MaySend());
  bench.own.moving = false;
  bench.Play(Happening::kLinkCut, 1);
  EXPECT_FALSE(bench.authority.MaySend());
}

TEST(Authority, ControlIsNotTakenUnreadyNorLaterOnTheSameHandOver) {
  Bench bench(Firmware::kArduPilot);
  bench.own.ready = false;
  bench.Play(Happening::kNothing, 5);
  bench.Play(Happening::kPilotHandsOver, 5);
  bench.own.ready = true;
  bench.Play(Happening::kNothing, 5);
  EXPECT_EQ(bench.authority.state(), State::kLockedOut);
}

TEST(Authority, AGuidedTakeOffIsAHandOverOnlyIfItBeganAfterTheOffer) {
  for (const bool began_before : {true, false}) {
    Authority authority;
    Report report{.firmware = Firmware::kArduPilot, .mode = Mode::kExternal, .heard_lately = true};
    for (int tick = 0; tick < 30; ++tick) {
      report.armed = began_before || tick >= 10;
      report.airborne = tick >= 20;
      report.mode_as_of_ns = report.delivered_ns = report.position_ns = tick * kTickNs;
      authority.Step(report, {.ready = true}, tick * kTickNs);
    }
    EXPECT_EQ(authority.state(), began_before ? State::kLockedOut : State::kInControl);
  }
}

TEST(Authority, Px4IsSentNothingOnTheGround) {
  Authority authority;
  Report report{.armed = true, .heard_lately = true};
  TimeNs now_ns = 0;
  for (; now_ns < 2 * kTimeoutNs; now_ns += kTickNs) {
    report.mode_as_of_ns = report.delivered_ns = report.position_ns = now_ns;
    authority.Step(report, {.ready = true}, now_ns);
  }
  EXPECT_EQ(authority.state(), State::kWaiting);
  report.airborne = true;
  authority.Step(report, {.ready = true}, now_ns);
  EXPECT_TRUE(authority.MaySend());
}

}  // namespace
}  // namespace spanwise::autopilot
