#include "client/autopilot/setup/fence_download.h"

#include <utility>

namespace spanwise::autopilot {
namespace {

constexpr std::uint8_t kMissionTypeFence = 1;
constexpr TimeNs kFenceRetryNs = 300'000'000;
constexpr TimeNs kFailingRetryNs = 5'000'000'000;
constexpr int kRequestsForAnItem = 8;

enum FenceCommand : std::uint16_t {
  kCornerToStayIn = 5001,
  kCornerToStayOut = 5002,
  kCircleToStayIn = 5003,
  kCircleToStayOut = 5004,
};

// A ground station may be reading the same fence through the same router.
bool IsOurFence(const mavlink::Frame& frame, std::size_t component_at, std::size_t type_at) {
  return frame.Field<std::uint8_t>(component_at) == mavlink::kOnboardComputer &&
         frame.Field<std::uint8_t>(type_at) == kMissionTypeFence;
}

}  // namespace

void FenceDownload::Restart() {
  running_ = true;
  count_.reset();
  NoteProgress();
}

void FenceDownload::Take(const mavlink::Frame& frame) {
  if (!running_) return;
  if (frame.id == mavlink::Id::kMissionCount && !count_ && IsOurFence(frame, 3, 4)) {
    count_ = frame.Field<std::uint16_t>(0);
    received_ = 0;
    corners_left_ = 0;
    partial_.clear();
    NoteProgress();
  } else if (frame.id == mavlink::Id::kMissionItemInt && count_ > received_ &&
             IsOurFence(frame, 33, 37) && frame.Field<std::uint16_t>(28) == received_) {
    TakeItem(frame);
    ++received_;
    NoteProgress();
  }
}

std::optional<mavlink::Message> FenceDownload::Ask(TimeNs now_ns) {
  using mavlink::Id;
  using mavlink::Payload;
  if (!running_ || now_ns < next_ns_) return std::nullopt;
  if (count_ == received_) {
    constexpr std::uint8_t kAccepted = 0;
    zones_ = std::exchange(partial_, {});
    running_ = failing_ = false;
    return mavlink::Message{Id::kMissionAck, Payload(target_, kAccepted, kMissionTypeFence)};
  }
  if (unanswered_ == kRequestsForAnItem) {
    Restart();
    failing_ = true;
    next_ns_ = now_ns + kFailingRetryNs;
    return std::nullopt;
  }
  ++unanswered_;
  next_ns_ = now_ns + kFenceRetryNs;
  if (!count_)
    return mavlink::Message{Id::kMissionRequestList, Payload(target_, kMissionTypeFence)};
  return mavlink::Message{Id::kMissionRequestInt, Payload(received_, target_, kMissionTypeFence)};
}

// Each corner of a polygon gives the number of corners, and a circle gives its radius there.
void FenceDownload::TakeItem(const mavlink::Frame& frame) {
  const auto size = frame.Field<float>(0);
  const auto point = frame.Field<LatLon>(16);
  const auto command = frame.Field<std::uint16_t>(30);
  if (!(size > 0 && size < 1e7)) return;
  if (command == kCircleToStayIn || command == kCircleToStayOut) {
    partial_.push_back({command == kCircleToStayIn, {point}, size});
    corners_left_ = 0;
  } else if (command == kCornerToStayIn || command == kCornerToStayOut) {
    if (corners_left_ <= 0) {
      partial_.push_back({.keeps_in = command == kCornerToStayIn});
      corners_left_ = static_cast<int>(size);
    }
    partial_.back().points.push_back(point);
    --corners_left_;
  }
}

void FenceDownload::NoteProgress() {
  unanswered_ = 0;
  next_ns_ = 0;
}

}  // namespace spanwise::autopilot
