#include "tests/soak/random_movers.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "sim/random.h"
#include "sim/worlds/route_finder.h"

namespace spanwise::soak {
namespace {

constexpr double kMoverShare = 1.0 / 3;
constexpr int kMostMovers = 4;
constexpr int kMostTries = 400;
constexpr int kMostRouteChecks = 8;  // Each may search the whole world.
constexpr double kAirborneShare = 0.2;
constexpr double kElbowRoomM = 0.06;  // Between a mover and anything but the vehicle.
// Beyond every blind zone, where the planner takes space on trust.
constexpr double kFromStartRadii = 3;
constexpr double kFromStartM = 1;
// Round its last place, for an estimate that has jumped and for the planner's doubt.
constexpr double kRoomAtEndM = 0.4;
constexpr double kMeanSpeedShare = 0.5;  // Of the vehicle's limit, along the straight line.

sim::Random MoverStream(std::uint64_t seed) { return sim::Random(~seed); }

// As the file will have it.
double Rounded(double value) { return std::round(100 * value) / 100; }

std::vector<sim::Solid> WithoutGround(std::vector<sim::Solid> solids) {
  solids.pop_back();
  return solids;
}

class Casting {
 public:
  Casting(const MoverSite& site, sim::Random& random)
      : site_(site),
        scene_(site.scene),
        random_(random),
        walls_(WithoutGround(scene_.solids)),
        at_end_(scene_.solids),
        top_speed_m_s_(Rounded(random.Uniform(1, 2))) {}

  MoverText Write() {
    MoverText text{.settings = absl::StrFormat("mover_speed_m_s = %.2f\n", top_speed_m_s_)};
    const int wanted = 1 + random_.Below(kMostMovers);
    for (int tries = 0; tries < kMostTries && std::ssize(movers_) < wanted; ++tries) {
      sim::TrueMover mover = DrawBody();
      const sim::Path path = DrawPath(mover);
      absl::StatusOr<sim::Itinerary> itinerary = sim::Itinerary::Along(path);
      if (!itinerary.ok()) continue;
      mover.itinerary = *std::move(itinerary);
      if (!KeepsClear(mover) || !LeavesAWay(mover)) continue;
      text.tables += TableOf(mover, path);
      movers_.push_back(std::move(mover));
    }
    return text;
  }

 private:
  static bool IsAirborne(const sim::TrueMover& mover) { return mover.height_m < 1; }

  sim::TrueMover DrawBody() {
    const bool airborne = random_.Chance(kAirborneShare) && site_.sees_small_things;
    return {.id = absl::StrFormat("%s-%d", airborne ? "flyer" : "walker", movers_.size() + 1),
            .itinerary = sim::Itinerary(),
            .radius_m = Rounded(random_.Uniform(0.2, 0.3)),
            .height_m = Rounded(airborne ? random_.Uniform(0.4, 0.6) : random_.Uniform(1.6, 1.9))};
  }

  // Two legs that meet near the straight way to the goal.
  sim::Path DrawPath(const sim::TrueMover& mover) {
    const Vec3 way = scene_.goal - scene_.start;
    const double share = random_.Uniform(0.25, 1);
    Vec3 meeting = scene_.start + share * way + 0.7 * random_.NormalVector();
    meeting.z() = IsAirborne(mover) ? scene_.start.z() + random_.Uniform(-0.6, 0.1) : 0;
    const double heading_rad = random_.Uniform(0, 2 * std::numbers::pi);
    const Vec3 before = meeting - Stride(meeting, heading_rad, -1, mover);
    const Vec3 after = meeting + Stride(meeting, heading_rad + random_.Uniform(-1, 1), 1, mover);
    sim::Path path{.points = {before, meeting, after},
                   .speed_m_s = Rounded(random_.Uniform(0.5, top_speed_m_s_))};
    if (!site_.sees_all_round && (after - before).dot(way) > 0) std::ranges::reverse(path.points);
    for (Vec3& point : path.points) point = point.unaryExpr(&Rounded).eval();
    if (random_.Chance(0.2)) path.pauses_s = {0, Rounded(random_.Uniform(0.5, 3)), 0};
    const double due_s = 1 + share * way.norm() / (kMeanSpeedShare * site_.speed_m_s);
    const double walk_s = 1 + (path.points[0] - meeting).norm() / path.speed_m_s;
    path.start_s = Rounded(std::max(0.0, due_s - walk_s + random_.Uniform(-1, 1)));
    return path;
  }

  // A level step along the heading, as far as there is room for it forwards, or with -1 backwards.
  Vec3 Stride(const Vec3& from, double heading_rad, double sign, const sim::TrueMover& mover) {
    constexpr double kStepM = 0.2;
    const Vec3 heading(std::cos(heading_rad), std::sin(heading_rad), 0);
    const double wanted_m = random_.Uniform(2, 6);
    double length_m = 0;
    while (length_m < wanted_m && Fits(from + sign * (length_m + kStepM) * heading, mover)) {
      length_m += kStepM;
    }
    return length_m * heading;
  }

  // Balls along its axis hold the cylinder.
  bool Fits(const Vec3& bottom, const sim::TrueMover& mover) const {
    constexpr int kSteps = 8;
    const double needed_m = mover.radius_m + kElbowRoomM;
    for (int i = 0; i <= kSteps; ++i) {
      const Vec3 centre = bottom + Vec3(0, 0, mover.height_m * i / kSteps);
      if (walls_.Clearance(centre, needed_m) < needed_m) return false;
    }
    return true;
  }

  bool KeepsClear(const sim::TrueMover& mover) const {
    constexpr double kStepS = 0.02;
    constexpr double kShortestWalkM = 1.5;
    const Vec3 first = mover.itinerary.At(0).position;
    double end_s = mover.itinerary.end_s();
    if ((first - scene_.start).head<2>().norm() < kFromStartM + kFromStartRadii * site_.radius_m ||
        (mover.itinerary.At(end_s).position - first).norm() < kShortestWalkM) {
      return false;
    }
    for (const sim::TrueMover& other : movers_) end_s = std::max(end_s, other.itinerary.end_s());
    for (int step = 0; step * kStepS < end_s + kStepS; ++step) {
      const Vec3 bottom = mover.itinerary.At(step * kStepS).position;
      if (!Fits(bottom, mover)) return false;
      for (const sim::TrueMover& other : movers_) {
        const Vec3 gap = other.itinerary.At(step * kStepS).position - bottom;
        if (gap.head<2>().norm() < mover.radius_m + other.radius_m + kElbowRoomM) return false;
      }
    }
    return true;
  }

  // If so, its last place is taken from then on, up to the top of the fence.
  bool LeavesAWay(const sim::TrueMover& mover) {
    const Vec3 last = mover.itinerary.At(mover.itinerary.end_s()).position;
    const sim::Solid column = sim::MakeCylinder(Vec3(last.x(), last.y(), 0),
                                                Vec3(last.x(), last.y(), scene_.fence.max.z()),
                                                mover.radius_m + kRoomAtEndM);
    const double from_ends_m =
        std::min(SignedDistance(column, scene_.start), SignedDistance(column, scene_.goal));
    if (from_ends_m < site_.radius_m + kRoomAtEndM || ++route_checks_ > kMostRouteChecks) {
      return false;
    }
    at_end_.Put(mover.id, column);
    if (HasRoute(at_end_, scene_.fence, scene_.start, scene_.goal, site_.radius_m)) return true;
    at_end_.Remove(mover.id);
    return false;
  }

  static std::string TableOf(const sim::TrueMover& mover, const sim::Path& path) {
    const auto add_point = [](std::string* text, const Vec3& point) {
      absl::StrAppendFormat(text, "[%.2f, %.2f, %.2f]", point.x(), point.y(), point.z());
    };
    std::string text = absl::StrFormat(
        "\n[[mover]]\nname = \"%s\"\npath = [%s]\nspeed_m_s = %.2f\nstart_s = %.2f\n"
        "radius_m = %.2f\nheight_m = %.2f\n",
        mover.id, absl::StrJoin(path.points, ", ", add_point), path.speed_m_s, path.start_s,
        mover.radius_m, mover.height_m);
    if (!path.pauses_s.empty()) {
      absl::StrAppendFormat(&text, "pauses_s = [%s]\n", absl::StrJoin(path.pauses_s, ", "));
    }
    return text;
  }

  const MoverSite& site_;
  const sim::Scene& scene_;
  sim::Random& random_;
  sim::World walls_;
  sim::World at_end_;  // With every mover in its last place.
  double top_speed_m_s_;
  std::vector<sim::TrueMover> movers_;
  int route_checks_ = 0;
};

}  // namespace

bool HasMovers(std::uint64_t seed) { return MoverStream(seed).Chance(kMoverShare); }

MoverText RandomMovers(std::uint64_t seed, const MoverSite& site) {
  sim::Random random = MoverStream(seed);
  random.Bits();  // HasMovers() has used these.
  return Casting(site, random).Write();
}

}  // namespace spanwise::soak
