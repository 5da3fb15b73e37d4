#include "sim/movers/itinerary.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "core/settings/checks.h"
#include "core/status_macros.h"

namespace spanwise::sim {
namespace {

constexpr double kRecordedHalfTurnS = 0.2;
constexpr std::size_t kMostPathPoints = 1000;
constexpr double kShortestLegM = 1e-3;
constexpr double kLongestWaitS = 86'400;
constexpr double kSlowingFactor = 0.95;  // For each try at fitting a leg's turns into it.

// With no velocity it is a halt.
struct Leg {
  Vec3 from;
  Vec3 velocity = Vec3::Zero();
  double duration_s = 0;  // A halt's leaves out its turns.
};

absl::Status CheckPath(const Path& path) {
  InputCheck check;
  const std::size_t count = path.points.size();
  check.Range("the number of points", static_cast<double>(count), 1, kMostPathPoints);
  check.Range("speed_m_s", path.speed_m_s, 0.01, kMaxSpeedMS);
  check.Range("acc_m_s2", path.acc_m_s2, 0.01, 100);
  check.Range("start_s", path.start_s, -kLongestWaitS, kLongestWaitS);
  for (const double pause_s : path.pauses_s) check.Range("a pause", pause_s, 0, kLongestWaitS);
  if (!path.pauses_s.empty() && path.pauses_s.size() != count) {
    check.Fail(absl::StrCat("there are ", path.pauses_s.size(), " pauses for ", count,
                            " points: give one for each"));
  }
  for (std::size_t i = 0; i < count; ++i) {
    check.Vector(absl::StrCat("point ", i + 1), path.points[i]);
    const std::size_t next = (i + 1) % count;
    const bool has_leg = next > 0 || (path.repeat == Repeat::kLoop && count > 1);
    if (has_leg && (path.points[next] - path.points[i]).norm() < kShortestLegM) {
      check.Fail(absl::StrCat("points ", i + 1, " and ", next + 1, " are the same: remove one"));
    }
  }
  return check.status();
}

// One lap at full speed. If the path does not repeat, it ends with a halt.
std::vector<Leg> LegsOf(const Path& path) {
  const std::size_t last = path.points.size() - 1;
  std::vector<std::size_t> visits;
  for (std::size_t i = 0; i <= last; ++i) visits.push_back(i);
  if (path.repeat == Repeat::kLoop) visits.push_back(0);
  if (path.repeat == Repeat::kToAndFro) {
    for (std::size_t i = last; i > 0; --i) visits.push_back(i - 1);
  }
  std::vector<Leg> legs;
  for (std::size_t i = 1; i < visits.size(); ++i) {
    const std::size_t to = visits[i];
    const Vec3& from = path.points[visits[i - 1]];
    const double duration_s = (path.points[to] - from).norm() / path.speed_m_s;
    legs.push_back({from, (path.points[to] - from) / duration_s, duration_s});
    const double pause_s = path.pauses_s.empty() ? 0 : path.pauses_s[to];
    if (pause_s > 0 || (path.repeat != Repeat::kLoop && (to == 0 || to == last))) {
      legs.push_back({.from = path.points[to], .duration_s = pause_s});
    }
  }
  return legs;
}

double HalfTurnS(const Vec3& from, const Vec3& to, double acc_m_s2) {
  return (to - from).norm() / (2 * acc_m_s2);
}

// Makes each leg of a lap last as long as the turns at its ends. The first also starts from rest.
void MakeRoomForTurns(std::vector<Leg>& legs, double acc_m_s2) {
  const std::size_t count = legs.size();
  const auto turns_s = [&](std::size_t i) {
    const Vec3& velocity = legs[i].velocity;
    return std::max(HalfTurnS(legs[(i + count - 1) % count].velocity, velocity, acc_m_s2),
                    i == 0 ? HalfTurnS(Vec3::Zero(), velocity, acc_m_s2) : 0) +
           HalfTurnS(velocity, legs[(i + 1) % count].velocity, acc_m_s2);
  };
  for (bool slowed = true; slowed;) {
    slowed = false;
    for (std::size_t i = 0; i < count; ++i) {
      if (legs[i].velocity.isZero(0) || turns_s(i) <= legs[i].duration_s) continue;
      legs[i].velocity *= kSlowingFactor;
      legs[i].duration_s /= kSlowingFactor;
      slowed = true;
    }
  }
  for (std::size_t i = 0; i < count; ++i) {
    if (legs[i].velocity.isZero(0)) legs[i].duration_s += turns_s(i);
  }
}

}  // namespace

absl::StatusOr<Itinerary> Itinerary::Along(const Path& path) {
  RETURN_IF_FAILED(CheckPath(path));
  Itinerary itinerary(path.points[0]);
  if (path.points.size() == 1) return itinerary;
  std::vector<Leg> legs = LegsOf(path);
  MakeRoomForTurns(legs, path.acc_m_s2);

  itinerary.corners_.clear();
  const int laps = path.repeat == Repeat::kNo ? 1 : 3;
  Vec3 velocity = Vec3::Zero();
  double time_s = path.start_s + HalfTurnS(velocity, legs[0].velocity, path.acc_m_s2);
  for (int lap = 0; lap < laps; ++lap) {
    for (const Leg& leg : legs) {
      itinerary.corners_.push_back(
          {time_s, leg.from, HalfTurnS(velocity, leg.velocity, path.acc_m_s2)});
      velocity = leg.velocity;
      time_s += leg.duration_s;
    }
  }
  if (laps > 1) itinerary.lap_s_ = (time_s - itinerary.corners_[0].time_s) / laps;
  return itinerary;
}

Itinerary Itinerary::Through(std::span<const TimedPlace> places) {
  Itinerary itinerary;
  itinerary.corners_.clear();
  for (std::size_t i = 0; i < places.size(); ++i) {
    const double time_s = places[i].time_s;
    const double gap_s = i == 0 || i + 1 == places.size() ? 0
                                                          : std::min(time_s - places[i - 1].time_s,
                                                                     places[i + 1].time_s - time_s);
    itinerary.corners_.push_back(
        {time_s, places[i].place, std::min(kRecordedHalfTurnS, gap_s / 2)});
  }
  return itinerary;
}

Itinerary Itinerary::Turned(const Eigen::Matrix3d& rotation) const {
  Itinerary turned = *this;
  for (Corner& corner : turned.corners_) corner.place = rotation * corner.place;
  return turned;
}

Vec3 Itinerary::VelocityInto(std::size_t corner) const {
  if (corner == 0 || corner == corners_.size()) return Vec3::Zero();
  const Corner& from = corners_[corner - 1];
  return (corners_[corner].place - from.place) / (corners_[corner].time_s - from.time_s);
}

Itinerary::State Itinerary::At(double time_s) const {
  if (const double second_lap_s = corners_[0].time_s + lap_s_;
      lap_s_ > 0 && time_s > second_lap_s) {
    time_s = second_lap_s + std::fmod(time_s - second_lap_s, lap_s_);
  }
  const std::size_t next =
      std::ranges::upper_bound(corners_, time_s, {}, &Corner::time_s) - corners_.begin();
  const std::size_t first = std::max<std::size_t>(next, 1) - 1;
  const Vec3 steady = VelocityInto(next);
  State state{corners_[first].place + (time_s - corners_[first].time_s) * steady, steady};
  for (std::size_t i = first; i <= next && i < corners_.size(); ++i) {
    const Corner& corner = corners_[i];
    const double within_s = corner.half_turn_s - std::abs(time_s - corner.time_s);
    if (within_s <= 0) continue;
    const Vec3 acceleration = (VelocityInto(i + 1) - VelocityInto(i)) / (2 * corner.half_turn_s);
    state.position += acceleration * within_s * within_s / 2;
    state.velocity += acceleration * (i == next ? within_s : -within_s);
  }
  return state;
}

double Itinerary::end_s() const {
  return lap_s_ > 0 ? kInfinity : corners_.back().time_s + corners_.back().half_turn_s;
}

}  // namespace spanwise::sim
