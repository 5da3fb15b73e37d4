#include "spanwise/trajectory_server.h"

#include <gtest/gtest.h>

#include <atomic>
#include <cstdlib>
#include <numbers>
#include <thread>

namespace {
thread_local std::int64_t allocations = 0;
}  // namespace

// The sanitizers bring their own.
#if !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
[[gnu::noinline]] void* operator new(std::size_t bytes) {
  ++allocations;
  return std::malloc(bytes);
}
[[gnu::noinline]] void operator delete(void* block) noexcept { std::free(block); }
[[gnu::noinline]] void operator delete(void* block, std::size_t) noexcept { std::free(block); }
#endif

namespace spanwise {
namespace {

using Kind = TrajectoryUpdate::Kind;
constexpr TimeNs kSecond = 1'000'000'000;

// Spans of one second along x, on the control points `xs` and then at rest.
TrajectoryUpdate Along(Kind kind, std::uint64_t revision, TimeNs start_ns, std::vector<double> xs) {
  xs.insert(xs.end(), 4, xs.back());
  TrajectoryUpdate update{.kind = kind,
                          .revision = revision,
                          .base_revision = kind == Kind::kRestart ? 0 : revision - 1,
                          .takeover_ns = start_ns};
  for (std::size_t i = 0; i + kSpanPoints <= xs.size(); ++i) {
    Span span{.start_ns = start_ns + static_cast<TimeNs>(i) * kSecond, .duration_ns = kSecond};
    for (int k = 0; k < kSpanPoints; ++k) span.points[k] = {xs[i + k], 0, 0};
    update.spans.push_back(span);
  }
  return update;
}

// Evenly spaced control points give a straight line: x = t + 2 until t = 5 s. It rests at x = 9.
TrajectoryUpdate Cruise(TimeNs start_ns = 0) {
  return Along(Kind::kRestart, 1, start_ns, {0, 1, 2, 3, 4, 5, 6, 7, 8, 9});
}

// Leaves the cruise at t = 2 s, and rests at x = 6.
TrajectoryUpdate Brake() { return Along(Kind::kContinue, 2, 2 * kSecond, {2, 3, 4, 5, 6, 6}); }

double XAt(TrajectoryServer& server, TimeNs time_ns) {
  return server.Read(time_ns).value().position.x();
}

// Where the trajectory that a read at `now_ns` sees comes to rest.
double FinalX(TrajectoryServer& server, TimeNs now_ns) {
  server.Read(now_ns);
  return server.Preview(now_ns + 100 * kSecond).value().position.x();
}

TEST(TrajectoryServer, GivesNothingUntilARestartAndHoversAtTheEnd) {
  TrajectoryServer server;
  EXPECT_FALSE(server.Read(0));
  EXPECT_TRUE(absl::IsFailedPrecondition(server.Offer(Brake(), 0)));
  ASSERT_TRUE(server.Offer(Cruise(), 0).ok());
  EXPECT_NEAR(XAt(server, kSecond / 2), 2.5, 1e-12);
  EXPECT_NEAR(server.Preview(3 * kSecond)->velocity.x(), 1, 1e-12);
  EXPECT_NEAR(FinalX(server, kSecond), 9, 1e-12);
  server.Clear();
  EXPECT_FALSE(server.Read(101 * kSecond));
  EXPECT_EQ(server.held().revision, 0);
}

TEST(TrajectoryServer, AcceptsAnUpdateInTime) {
  TrajectoryServer server;
  ASSERT_TRUE(server.Offer(Cruise(), 0).ok());
  server.Read(kSecond);
  server.Read(2 * kSecond);
  server.Preview(4 * kSecond);
  ASSERT_TRUE(server.Offer(Brake(), 2 * kSecond).ok());
  EXPECT_NEAR(FinalX(server, 2 * kSecond), 6, 1e-12);
}

TEST(TrajectoryServer, RefusesWhatIsLateOrDoesNotFitAndKeepsWhatItHolds) {
  const auto refusal = [](const TrajectoryUpdate& update, TimeNs read_ns, TimeNs now_ns) {
    TrajectoryServer server;
    EXPECT_TRUE(server.Offer(Cruise(), 0).ok());
    for (const int third : {1, 2, 3}) server.Read(read_ns * third / 3);
    const absl::Status status = server.Offer(update, now_ns);
    EXPECT_EQ(server.held().revision, 1);
    EXPECT_EQ(server.held().received_revision, 2);
    EXPECT_EQ(server.held().received_ns, now_ns);
    EXPECT_NEAR(FinalX(server, read_ns), 9, 1e-12);
    return status.code();
  };
  using Code = absl::StatusCode;
  EXPECT_EQ(refusal(Brake(), 0, 2 * kSecond + 1), Code::kDeadlineExceeded);
  EXPECT_EQ(refusal(Brake(), 2 * kSecond + 10, kSecond), Code::kDeadlineExceeded);
  TrajectoryUpdate update = Brake();
  update.base_revision = 7;
  EXPECT_EQ(refusal(update, 0, 0), Code::kFailedPrecondition);
  update = Along(Kind::kContinue, 2, 2 * kSecond, {2, 3, 4.1, 5, 6, 6});
  EXPECT_EQ(refusal(update, 0, 0), Code::kFailedPrecondition);
  update = Brake();
  update.spans.resize(2);
  EXPECT_EQ(refusal(update, 0, 0), Code::kInvalidArgument);
  update = Brake();
  update.spans[2].points[3].y() = std::nan("");
  EXPECT_EQ(refusal(update, 0, 0), Code::kInvalidArgument);
  update.spans.clear();
  EXPECT_EQ(refusal(update, 0, 0), Code::kInvalidArgument);
}

TEST(TrajectoryServer, PlaysOnThroughAClockResetUntilARestart) {
  constexpr TimeNs kBoot = 1000 * kSecond;
  constexpr TimeNs kTick = kSecond / 100;
  TrajectoryServer server;
  ASSERT_TRUE(server.Offer(Cruise(kBoot), kBoot).ok());
  server.Read(kBoot + kSecond - kTick);
  EXPECT_NEAR(XAt(server, kBoot + kSecond), 3, 1e-9);
  EXPECT_NEAR(XAt(server, 0), 3.01, 1e-9);
  EXPECT_NEAR(server.Preview(kTick)->position.x(), 3.02, 1e-9);
  EXPECT_EQ(server.held().revision, 0);
  ASSERT_TRUE(server.Offer(Along(Kind::kRestart, 2, 0, {5, 5, 5, 5, 5, 7}), kSecond).ok());
  EXPECT_EQ(server.held().revision, 2);
  EXPECT_NEAR(XAt(server, kSecond), 5 + 2.0 / 120, 1e-9);
}

TEST(TrajectoryServer, PlaysOnThroughALeapOfTheClockAndAsksForARestart) {
  constexpr TimeNs kLeapt = 1000 * kSecond;
  constexpr TimeNs kTick = kSecond / 100;
  TrajectoryServer server;
  ASSERT_TRUE(server.Offer(Cruise(), 0).ok());
  server.Read(kSecond - kTick);
  server.Read(kSecond);
  // The server hears the new clock first, and continues from the hover at the end.
  ASSERT_TRUE(server.Offer(Along(Kind::kContinue, 2, kLeapt, {9, 9, 9, 9, 9, 10}), kLeapt).ok());
  EXPECT_NEAR(XAt(server, kLeapt), 3.01, 1e-9);
  EXPECT_NEAR(XAt(server, kLeapt + kTick), 3.02, 1e-9);
  EXPECT_EQ(server.held().revision, 0);
  EXPECT_EQ(server.held().received_revision, 2);
  EXPECT_TRUE(absl::IsFailedPrecondition(
      server.Offer(Along(Kind::kContinue, 3, 2 * kLeapt, {10, 10}), kLeapt)));

  ASSERT_TRUE(server.Offer(Along(Kind::kRestart, 4, kLeapt, {3, 3}), kLeapt + kTick).ok());
  EXPECT_NEAR(XAt(server, kLeapt + 2 * kTick), 3, 1e-9);
  EXPECT_EQ(server.held().revision, 4);
}

TEST(TrajectoryServer, ARestartThatIsFirstReadAfterALeapIsFlownFromItsStart) {
  TrajectoryServer server;
  ASSERT_TRUE(server.Offer(Cruise(), 0).ok());
  EXPECT_NEAR(XAt(server, 1000 * kSecond), 2, 1e-9);
  EXPECT_EQ(server.held().revision, 0);
}

TEST(TrajectoryServer, ASteadyClockTellsASmallJumpFromALateCall) {
  constexpr TimeNs kMs = kSecond / 1000;
  for (const TimeNs passed_ns : {10 * kMs, 400 * kMs}) {
    for (const TimeNs jump_ns : {-50 * kMs, 0 * kMs, 2 * kMs, 30 * kMs, 500 * kMs}) {
      TrajectoryServer server;
      ASSERT_TRUE(server.Offer(Cruise(), 0).ok());
      server.Read(kSecond, 7 * kSecond);
      const auto next = server.Read(kSecond + passed_ns + jump_ns, 7 * kSecond + passed_ns);
      EXPECT_NEAR(next->position.x(), 3 + ToSeconds(passed_ns), 1e-9) << jump_ns;
      EXPECT_EQ(server.held().revision, jump_ns == 0 ? 1 : 0) << jump_ns;
    }
  }
}

TEST(TrajectoryServer, ARestartThatCameJustBeforeASmallLeapIsFlownFromItsStart) {
  constexpr TimeNs kTick = kSecond / 100;
  TrajectoryServer server;
  server.Read(0, 0);
  ASSERT_TRUE(server.Offer(Cruise(kTick), kTick).ok());
  EXPECT_NEAR(server.Read(kTick + kSecond / 2, kTick)->position.x(), 2, 1e-9);
  EXPECT_EQ(server.held().revision, 0);
}

TEST(TrajectoryServer, RefusesALateRestartOnceItHasLeftItsCoast) {
  // From rest, x = 6 u⁵ / 120 in the first span: 1.6 mm halfway, and 5 cm at its end.
  const TrajectoryUpdate take_off = Along(Kind::kRestart, 1, 0, {0, 0, 0, 0, 0, 6});
  TrajectoryServer server;
  EXPECT_TRUE(absl::IsDeadlineExceeded(server.Offer(take_off, kSecond)));
  EXPECT_FALSE(server.Read(kSecond));
  EXPECT_EQ(server.held().revision, 0);
  EXPECT_EQ(server.held().received_revision, 1);
  EXPECT_TRUE(TrajectoryServer().Offer(take_off, kSecond / 2).ok());
  EXPECT_TRUE(TrajectoryServer().Offer(Cruise(), 3 * kSecond).ok());

  TrajectoryUpdate turn = Along(Kind::kRestart, 1, 0, {0, 0});
  turn.spans[0].end_yaw_rad = 1;
  EXPECT_TRUE(absl::IsDeadlineExceeded(TrajectoryServer().Offer(turn, kSecond / 2)));
}

TEST(TrajectoryServer, ReadingDoesNotAllocate) {
  TrajectoryServer server;
  ASSERT_TRUE(server.Offer(Cruise(), 0).ok());
  ASSERT_TRUE(server.Offer(Brake(), 0).ok());
  if (allocations == 0) GTEST_SKIP() << "allocations are not counted under a sanitizer";
  const std::int64_t before = allocations;
  for (TimeNs time_ns = 0; time_ns < 20 * kSecond; time_ns += kSecond / 10) {
    server.Read(time_ns);
    server.Preview(time_ns + kSecond);
  }
  EXPECT_EQ(allocations, before);
}

// The reader races towards the takeover while the update is offered. Whichever wins, all that it
// read must lie on the trajectory that is held in the end.
TEST(TrajectoryServer, AnUpdateThatRacesTheReaderIsFlownWholeOrNotAtAll) {
  constexpr int kReads = 400;
  const auto time_of = [](int read) { return read * (4 * kSecond / kReads); };
  for (int round = 0; round < 200; ++round) {
    TrajectoryServer server;
    ASSERT_TRUE(server.Offer(Cruise(), 0).ok());
    std::atomic<int> progress = 0;
    std::thread writer([&] {
      while (progress < 2 * round) std::this_thread::yield();
      server.Offer(Brake(), 0).IgnoreError();
    });
    std::vector<double> read(kReads);
    for (int i = 0; i < kReads; progress = ++i) read[i] = XAt(server, time_of(i));
    writer.join();
    const Trajectory held = server.held().spans;
    for (int i = 0; i < kReads; ++i) {
      ASSERT_NEAR(read[i], Evaluate(held, time_of(i)).position.x(), 1e-12) << "round " << round;
    }
  }
}

TEST(WrapAngle, KeepsTheDirection) {
  EXPECT_NEAR(WrapAngle(3.5 * std::numbers::pi), -0.5 * std::numbers::pi, 1e-12);
  EXPECT_NEAR(WrapAngle(-20 * std::numbers::pi + 3), 3, 1e-12);
}

}  // namespace
}  // namespace spanwise
