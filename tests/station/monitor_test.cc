#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cstring>

#include "client/station/guard.h"
#include "client/station/held.h"
#include "client/station/map_history.h"
#include "client/station/report.h"
#include "proto/wire/points.h"
#include "proto/wire/wire.h"

namespace spanwise::station {
namespace {

using ::testing::FloatNear;
using ::testing::Gt;

TEST(Guard, AdmitsItsOwnPageOnAnyLoopbackNameAndPort) {
  for (const std::string host : {"127.0.0.1:8750", "localhost:9000", "[::1]:8750", "localhost"}) {
    EXPECT_TRUE(Admit({host, "http://" + host, "same-origin"}, Access::kCommand).ok()) << host;
    EXPECT_TRUE(Admit({host, "", ""}, Access::kRead).ok()) << host;
    EXPECT_TRUE(Admit({host, "", "cross-site"}, Access::kPage).ok()) << host;
  }
}

TEST(Guard, RefusesAnyOtherHostEvenWithAMatchingOrigin) {
  for (const std::string host : {"", "site.example:8750", "localhost.site.example", "127.0.0.10",
                                 "127.0.0.1.site.example:8750", "localhost:80@site.example"}) {
    for (const Access access : {Access::kPage, Access::kRead, Access::kCommand}) {
      EXPECT_FALSE(Admit({host, "http://" + host, "same-origin"}, access).ok()) << host;
    }
  }
}

TEST(Guard, RefusesAnyOtherOrigin) {
  const std::string host = "127.0.0.1:8750";
  for (const char* origin : {"null", "http://site.example", "http://127.0.0.1:8751",
                             "http://127.0.0.1:87500", "http://localhost:8750"}) {
    EXPECT_FALSE(Admit({host, origin, ""}, Access::kCommand).ok()) << origin;
    EXPECT_FALSE(Admit({host, origin, ""}, Access::kRead).ok()) << origin;
  }
  EXPECT_FALSE(Admit({host, "", ""}, Access::kCommand).ok());
  EXPECT_FALSE(Admit({host, "", "same-site"}, Access::kRead).ok());
}

std::vector<float> Floats(const std::string& bytes) {
  std::vector<float> values(bytes.size() / sizeof(float));
  std::memcpy(values.data(), bytes.data(), bytes.size());
  return values;
}

// One tile in UTM coordinates, with points along x.
v1::MapChanges TileAt(std::uint64_t id, const std::vector<float>& xs) {
  MapTile tile{.id = id, .origin = {500'000, 4'000'000, 0}};
  for (const float x : xs) tile.points.emplace_back(x, 0, 0);
  v1::MapChanges changes;
  *changes.add_changed() = wire::ToProto(tile);
  return changes;
}

TEST(MapHistory, KeepsEachPointOnceWithWhenItCameAndWent) {
  MapHistory history;
  history.Apply(TileAt(1, {0, 1}), 1);
  history.Apply(TileAt(1, {1, 2}), 2);
  v1::MapChanges moved = TileAt(2, {2});
  moved.add_removed_ids(1);
  history.Apply(moved, 3);

  const page::TimedMap map = history.ToProto(100);
  EXPECT_EQ(map.origin_m().y(), 4'000'000);
  EXPECT_THAT(Floats(map.points()), ::testing::ElementsAre(0, 0, 0, 1, 0, 0, 2, 0, 0));
  const auto at = [](float time_s) { return FloatNear(time_s, 1e-5); };
  EXPECT_THAT(Floats(map.lives()),
              ::testing::ElementsAre(at(1), at(2), at(1), at(3), at(2), Gt(1e9)));
}

TEST(MapHistory, ThinsALargeMapEvenly) {
  std::vector<Vec3> points;
  points.reserve(10'000);
  for (int i = 0; i < 10'000; ++i) points.emplace_back(i % 10, 0, 0);
  MapHistory history;
  history.AddFixed(points);
  const std::vector<float> kept = Floats(history.ToProto(1000).points());
  for (int row = 1; row < 10; ++row)
    EXPECT_NEAR(std::count(kept.begin(), kept.end(), row), 100, 10);
}

TEST(HeldTrajectory, FollowsARecordingThroughARollbackAndAStandDown) {
  HeldTrajectory held;
  // The spans shown after a step. Revision n adds one that starts at n seconds. -1 for no change.
  const auto follow = [&](std::uint64_t revision, std::optional<std::uint64_t> base = {}) {
    v1::SessionOutput output;
    output.mutable_status()->set_revision(revision);
    if (base) {
      Span span{.start_ns = ToNanos(static_cast<double>(revision)), .duration_ns = ToNanos(1)};
      span.points.fill(Vec3::Zero());
      output.mutable_update()->set_kind(v1::UPDATE_KIND_CONTINUE);
      output.mutable_update()->set_base_revision(*base);
      *output.mutable_update()->mutable_spans() = wire::ToProto(Trajectory{span});
    }
    held.Follow(output);
    page::Frame frame;
    held.AddChangeTo(frame);
    return frame.has_held() ? frame.held().spans_size() : -1;
  };
  EXPECT_EQ(follow(1, 0), 1);
  EXPECT_EQ(follow(2, 1), 2);
  EXPECT_EQ(follow(2), -1);
  EXPECT_EQ(follow(3, 1), 2);
  EXPECT_EQ(follow(1), 1);
  EXPECT_EQ(follow(0), 0);
}

TEST(Report, OfManyFlightsKeepsThoseThatFailedAndSaysSo) {
  std::vector<bool> arrived(100, true);
  arrived[70] = arrived[99] = false;
  page::Tape tape;
  const std::vector<int> chosen = ChooseFlights(arrived, tape);
  EXPECT_EQ(chosen.size(), kMaxReportFlights);
  EXPECT_THAT(chosen, ::testing::IsSupersetOf({0, 70, 99}));
  EXPECT_THAT(tape.warnings(), ::testing::ElementsAre(::testing::HasSubstr("20 of 100 flights")));
}

}  // namespace
}  // namespace spanwise::station
