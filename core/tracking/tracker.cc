#include "core/tracking/tracker.h"

#include "absl/strings/str_cat.h"

namespace spanwise::tracking {
namespace {

// Fewer pixels than this say too little of a shape.
constexpr std::size_t kLeastPixels = 4;
// No more things than this are followed that are not known to move. The nearest go first.
constexpr std::size_t kMostSuspects = 200;
// Without a measurement, a mover is reported for this long, and known again for this long. Anything
// else is forgotten after this long.
constexpr double kCoastS = 0.7;
constexpr double kKnownAgainS = 2;
constexpr double kForgottenS = 0.35;
// Plans keep away from where a lost mover was going for this long.
constexpr double kRecalledS = 2.5;
// A thing is looked for this far from where it is expected, beyond its doubts. A mover takes the
// returns that are no further off than the second before any other track is asked.
constexpr double kSlackM = 0.1;
constexpr double kMostSlackM = 0.4;
// The way that a lost mover may have gone is covered in up to this many steps. They spare this many
// of the vehicle's radii round it.
constexpr int kMostSteps = 4;
constexpr double kSparedRadii = 1.3;
// Two movers are one if their axes are nearer than this share of the larger radius.
constexpr double kTwinRadii = 0.8;

// How far a thing may be from where it is expected.
double SlackM(const Track& track, TimeNs time_ns) {
  const MotionFilter& filter = track.filter();
  return kSlackM + filter.position_doubt_m() +
         filter.velocity_doubt_m_s() * std::abs(ToSeconds(time_ns - filter.time_ns()));
}

std::string IdOf(const Track& track) { return absl::StrCat("mover-", track.number); }

}  // namespace

void Tracker::SetVehicle(const Settings& settings) {
  limits_ = {settings.mover_speed_m_s.value_or(0), settings.mover_acc_m_s2};
  vehicle_.radius_m = settings.radius_m;
}

Tracker::Findings Tracker::AddScan(const Sweep& sweep, const View& view, const SeenSpace& seen,
                                   IsMapped is_mapped) {
  const TimeNs time_ns = view.source().time_ns;
  vehicle_.centre = view.source().position;
  const DepthImage image(sweep, kReachM);
  const Past past(seen, std::move(is_mapped), view.source());
  std::vector<Expectation> expected;
  std::vector<int> expected_tracks;
  for (int i = 0; i < std::ssize(tracks_); ++i) {
    const Track& track = tracks_[i];
    if (!track.is_mover) continue;
    Cylinder body = track.filter().whole().Moved(track.TravelUntil(time_ns));
    body.radius_m = track.filter().seen().radius_m;
    expected.push_back(
        {body, track.SeenAt(time_ns), std::min(SlackM(track, time_ns), kMostSlackM)});
    expected_tracks.push_back(i);
  }
  std::vector<Blob> blobs = FindBlobs(image, expected, past);
  Findings findings;
  const auto is_speck = [](const Blob& blob) { return blob.pixels.size() < kLeastPixels; };
  for (const Blob& blob : blobs) {
    if (is_speck(blob))
      findings.small.push_back({image.origin() + image.point(blob.pixels.front()).cast<double>()});
  }
  std::erase_if(blobs, is_speck);
  std::ranges::stable_sort(blobs, {}, [&](const Blob& blob) {
    return blob.expected >= 0 ? 0 : image.range_m(blob.pixels.front());
  });
  blobs.resize(std::min(blobs.size(), expected.size() + kMostSuspects));
  std::vector<Outline> outlines;
  outlines.reserve(blobs.size());
  for (const Blob& blob : blobs) outlines.emplace_back(image, blob.pixels);
  const std::vector<int> matches = Match(blobs, outlines, expected_tracks, time_ns);

  std::vector<bool> is_seen(tracks_.size());
  for (std::size_t i = 0; i < blobs.size(); ++i) {
    if (matches[i] < 0) {
      tracks_.emplace_back(outlines[i], time_ns, limits_, past);
    } else {
      is_seen[matches[i]] = true;
      if (tracks_[matches[i]].is_mover && tracks_[matches[i]].IsLeaving(view)) continue;
      tracks_[matches[i]].Update(outlines[i], time_ns, limits_);
    }
    Track& track = matches[i] < 0 ? tracks_.back() : tracks_[matches[i]];
    if (track.is_mover) {
      if (track.has_settled() || track.ProvesFalse(outlines[i], view, past)) LetGo(track);
    } else if (track.ProvesToMove(outlines[i], view, past)) {
      track.is_mover = true;
      track.appeared_ns.reset();
      if (track.number == 0) track.number = ++numbers_;
      std::erase_if(lost_, [&](const Mover& lost) { return lost.id == IdOf(track); });
      std::ranges::copy(track.Trail(), std::back_inserter(findings.trails));
    }
    if (!blobs[i].is_of_wide)
      findings.small.push_back(track.filter().seen().Grown(outlines[i].noise_m));
  }

  for (const int i : expected_tracks) {
    if (!is_seen[i] && tracks_[i].ProvesGone(view)) LetGo(tracks_[i]);
  }
  std::vector<bool> is_gone(tracks_.size());
  DropTwins(time_ns, is_gone);
  std::erase_if(tracks_,
                [&](const Track& track) -> bool { return is_gone[&track - tracks_.data()]; });
  return findings;
}

// The pairs that lie nearest are matched first.
std::vector<int> Tracker::Match(const std::vector<Blob>& blobs,
                                const std::vector<Outline>& outlines,
                                const std::vector<int>& expected_tracks, TimeNs time_ns) const {
  std::vector<int> matches(blobs.size(), -1);
  std::vector<bool> is_taken(tracks_.size());
  for (std::size_t i = 0; i < blobs.size(); ++i) {
    if (blobs[i].expected < 0) continue;
    matches[i] = expected_tracks[blobs[i].expected];
    is_taken[matches[i]] = true;
  }
  std::vector<std::tuple<double, int, int>> pairs;
  for (int k = 0; k < std::ssize(tracks_); ++k) {
    if (is_taken[k]) continue;
    const Cylinder body = tracks_[k].SeenAt(time_ns);
    const double slack_m = SlackM(tracks_[k], time_ns);
    for (int i = 0; i < std::ssize(blobs); ++i) {
      const Outline& outline = outlines[i];

      const double most_m = slack_m + outline.noise_m;
      const double roughly_m = most_m + 2 * std::max(body.radius_m, outline.half_width_m());
      if (matches[i] >= 0 ||
          (outline.near_side() - body.centre.head<2>()).squaredNorm() > roughly_m * roughly_m)
        continue;
      const double above_m = outline.heights[0].at_m - (body.centre.z() + body.half_height_m);
      const double below_m = body.centre.z() - body.half_height_m - outline.heights[1].at_m;
      const double off_m =
          (outline.AxisFor(body.radius_m, body.centre.head<2>()) - body.centre.head<2>()).norm() +
          std::max({above_m, below_m, 0.0});
      if (off_m <= most_m + std::abs(outline.half_width_m() - body.radius_m))
        pairs.emplace_back(off_m, k, i);
    }
  }
  std::ranges::sort(pairs);
  for (const auto& [off_m, track, blob] : pairs) {
    if (is_taken[track] || matches[blob] >= 0) continue;
    matches[blob] = track;
    is_taken[track] = true;
  }
  return matches;
}

// Of two movers in one place, the one that became a mover later goes.
void Tracker::DropTwins(TimeNs time_ns, std::vector<bool>& is_gone) const {
  std::vector<std::pair<int, Cylinder>> bodies;
  for (int i = 0; i < std::ssize(tracks_); ++i) {
    if (tracks_[i].is_mover && !is_gone[i] && tracks_[i].filter().time_ns() == time_ns)
      bodies.emplace_back(i, tracks_[i].filter().seen());
  }
  for (const auto& [first, one] : bodies) {
    for (const auto& [second, other] : bodies) {
      const Vec3 apart = one.centre - other.centre;
      if (tracks_[first].number < tracks_[second].number &&
          std::abs(apart.z()) < std::max(one.half_height_m, other.half_height_m) &&
          apart.head<2>().norm() < kTwinRadii * std::max(one.radius_m, other.radius_m))
        is_gone[second] = true;
    }
  }
}

// It may have braked as soon as it was out of sight, or gone on for as long as it was reported.
void Tracker::LetGo(Track& track) {
  track.is_mover = false;
  const MotionFilter& filter = track.filter();
  const Cylinder body = filter.whole().Grown(filter.position_doubt_m());
  const Vec3 way = kCoastS * filter.velocity();
  const int steps =
      static_cast<int>(std::min<double>(std::round(way.norm() / body.radius_m), kMostSteps));
  for (int i = 0; i <= steps; ++i)
    NoteWhereabouts(body.Moved(way * i / std::max(steps, 1)), filter.time_ns());
}

// Nothing stands where the vehicle is, and it could not leave a place that counted as unseen.
void Tracker::NoteWhereabouts(Cylinder place, TimeNs time_ns) {
  const Vec3 apart = place.centre - vehicle_.centre;
  if (std::abs(apart.z()) < place.half_height_m + vehicle_.radius_m)
    place.radius_m =
        std::min(place.radius_m, apart.head<2>().norm() - kSparedRadii * vehicle_.radius_m);
  if (place.radius_m > 0) whereabouts_.push_back({place, time_ns});
}

bool Tracker::Expire(TimeNs now_ns) {
  const auto unseen_s = [&](const Track& track) {
    return ToSeconds(now_ns - track.filter().time_ns());
  };
  const auto movers = std::ranges::count_if(tracks_, &Track::is_mover);
  for (Track& track : tracks_) {
    if (track.is_mover && unseen_s(track) > kCoastS) {
      lost_.push_back(MoverOf(track));
      LetGo(track);
    }
    if (track.appeared_ns && ToSeconds(now_ns - *track.appeared_ns) > kForgottenS)
      NoteWhereabouts(track.filter().whole(), *std::exchange(track.appeared_ns, {}));
  }
  std::erase_if(tracks_, [&](const Track& track) {
    return unseen_s(track) > (track.number > 0 ? kKnownAgainS : kForgottenS);
  });
  const auto is_forgotten = [&](const Mover& lost) {
    return ToSeconds(now_ns - lost.stamp_ns) > kRecalledS;
  };
  return std::erase_if(lost_, is_forgotten) > 0 ||
         std::ranges::count_if(tracks_, &Track::is_mover) < movers;
}

void Tracker::Clear() {
  tracks_.clear();
  whereabouts_.clear();
  lost_.clear();
}

Mover Tracker::MoverOf(const Track& track) const {
  const MotionFilter& filter = track.filter();
  const Cylinder body = filter.whole();
  return {.id = IdOf(track),
          .stamp_ns = filter.time_ns(),
          .position = body.centre,
          .velocity = filter.velocity(),
          .radius_m = body.radius_m,
          .height_m = 2 * body.half_height_m,
          .position_doubt_m = filter.position_doubt_m(),
          .velocity_doubt_m_s =
              std::min(filter.velocity_doubt_m_s(), limits_.speed_m_s + filter.velocity().norm()),
          .lifetime_s = kCoastS};
}

std::vector<Mover> Tracker::Movers() const {
  std::vector<Mover> movers;
  for (const Track& track : tracks_) {
    if (track.is_mover) movers.push_back(MoverOf(track));
  }
  return movers;
}

}  // namespace spanwise::tracking
