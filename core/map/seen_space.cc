#include "core/map/seen_space.h"

#include <algorithm>

namespace spanwise {
namespace {

constexpr std::size_t kMaxViews = 160;
constexpr std::size_t kMaxAssumed = 4;

}  // namespace

void SeenSpace::Add(View view) {
  const auto repeats_latest = [&](const View& older) {
    return older.Resembles(views_.front(), view_spacing_m_);
  };
  if (!views_.empty() && std::any_of(views_.begin() + 1, views_.end(), repeats_latest)) {
    views_.pop_front();
  }
  views_.push_front(std::move(view));
  if (views_.size() > kMaxViews) views_.pop_back();
}

void SeenSpace::Assume(const Ball& ball) {
  assumed_.push_front(ball);
  if (assumed_.size() > kMaxAssumed) assumed_.pop_back();
}

void SeenSpace::Clear() {
  views_.clear();
  assumed_.clear();
}

bool SeenSpace::Contains(const Vec3& point) const {
  return std::ranges::any_of(
             assumed_,
             [&](const Ball& ball) { return (point - ball.centre).norm() <= ball.radius_m; }) ||
         std::ranges::any_of(views_, [&](const View& view) { return view.Sees(point); });
}

std::int64_t SeenSpace::bytes() const {
  std::int64_t total = 0;
  for (const View& view : views_) total += view.bytes();
  return total;
}

}  // namespace spanwise
