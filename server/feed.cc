#include "server/feed.h"

#include <chrono>
#include <vector>

#include "wire/wire.h"

namespace spanwise::server {

void Feed::Publish(const v1::SessionOutput& output, const Trajectory& trajectory) {
  auto status = std::make_shared<const v1::VehicleStatus>(output.status());
  {
    const std::lock_guard lock(mutex_);
    status_.swap(status);
    for (const v1::Event& event : output.cycle().events()) {
      events_.push_back(std::make_shared<const v1::Event>(event));
      if (events_.size() > kKeptEvents) events_.pop_front();
    }
    if (!status || status->revision() != status_->revision()) {
      trajectory_ = std::make_shared<const Trajectory>(trajectory);
    }
    if (!output.has_update()) return;
    updates_.push_back(std::make_shared<const v1::TrajectoryUpdate>(output.update()));
    if (updates_.size() > kKeptUpdates) updates_.pop_front();
    ++update_count_;
  }
  updated_.notify_all();
}

void Feed::Close(const absl::Status& why) {
  const std::lock_guard lock(mutex_);
  open_.Update(why);
  updated_.notify_all();
  closed_.notify_all();
}

absl::Status Feed::open() const {
  const std::lock_guard lock(mutex_);
  return open_;
}

std::optional<v1::SubscribeSpansResponse> Feed::NextSpans(std::optional<std::uint64_t>& place,
                                                          TimeNs wait_ns) const {
  std::unique_lock lock(mutex_);
  updated_.wait_for(lock, std::chrono::nanoseconds(wait_ns),
                    [&] { return place != update_count_ || !open_.ok(); });
  if (place == update_count_ || !open_.ok()) return std::nullopt;
  v1::SubscribeSpansResponse response;
  if (place && update_count_ - *place <= updates_.size()) {
    const auto update = updates_[updates_.size() - (update_count_ - *place)];
    ++*place;
    lock.unlock();
    *response.mutable_update() = *update;
    return response;
  }
  place = update_count_;
  v1::TrajectorySnapshot& snapshot = *response.mutable_snapshot();
  snapshot.set_revision(status_->revision());
  const auto trajectory = trajectory_;
  if (!updates_.empty()) {
    snapshot.set_tail_start_ns(updates_.back()->tail_start_ns());
  } else if (!trajectory->empty()) {
    snapshot.set_tail_start_ns(trajectory->front().start_ns);  // Adopted: all of it only brakes.
  }
  lock.unlock();
  *snapshot.mutable_spans() = wire::ToProto(*trajectory);
  return response;
}

std::shared_ptr<const v1::VehicleStatus> Feed::status() const {
  const std::lock_guard lock(mutex_);
  return status_;
}

void Feed::AddEvents(std::uint64_t& sequence, v1::WatchResponse& response) const {
  std::vector<std::shared_ptr<const v1::Event>> events;
  {
    const std::lock_guard lock(mutex_);
    for (const auto& event : events_) {
      if (event->sequence() > sequence) events.push_back(event);
    }
  }
  for (const auto& event : events) {
    *response.add_events() = *event;
    sequence = event->sequence();
  }
}

void Feed::Sleep(TimeNs wait_ns) const {
  std::unique_lock lock(mutex_);
  closed_.wait_for(lock, std::chrono::nanoseconds(wait_ns), [&] { return !open_.ok(); });
}

}  // namespace spanwise::server
