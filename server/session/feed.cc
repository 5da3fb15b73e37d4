#include "server/session/feed.h"

#include <chrono>
#include <vector>

#include "proto/wire/wire.h"

namespace spanwise::server {
namespace {

v1::SubscribeSpansResponse SpansSnapshot(std::uint64_t revision, TimeNs tail_start_ns,
                                         const Trajectory& trajectory) {
  v1::SubscribeSpansResponse response;
  v1::TrajectorySnapshot& snapshot = *response.mutable_snapshot();
  snapshot.set_revision(revision);
  snapshot.set_tail_start_ns(tail_start_ns);
  *snapshot.mutable_spans() = wire::ToProto(trajectory);
  return response;
}

std::chrono::steady_clock::time_point After(TimeNs wait_ns) {
  return std::chrono::steady_clock::now() + std::chrono::nanoseconds(wait_ns);
}

}  // namespace

void Feed::Publish(const v1::SessionOutput& output, const Trajectory& trajectory,
                   std::shared_ptr<const v1::Orders> keep_outs) {
  auto status = std::make_shared<const v1::VehicleStatus>(output.status());
  {
    const MutexLock lock(mutex_);
    status_.swap(status);
    keep_outs_.swap(keep_outs);
    for (const v1::Event& event : output.cycle().events()) {
      events_.push_back(std::make_shared<const v1::Event>(event));
      if (events_.size() > kKeptEvents) events_.pop_front();
    }
    if (status && status->revision() == status_->revision()) return;
    bool is_told = !status;  // Every reader starts with a snapshot.
    if (output.has_update()) {
      const v1::TrajectoryUpdate& update = output.update();
      is_told = is_told || update.kind() == v1::UPDATE_KIND_RESTART ||
                update.base_revision() == status->revision();
      v1::SubscribeSpansResponse change;
      *change.mutable_update() = update;
      Append(std::move(change));
    }
    trajectory_ = std::make_shared<const Trajectory>(trajectory);
    tail_start_ns_ = FindTailStart();
    if (!is_told) Append(SpansSnapshot(status_->revision(), tail_start_ns_, trajectory));
  }
  updated_.notify_all();
}

void Feed::Append(v1::SubscribeSpansResponse change) {
  changes_.push_back(std::make_shared<const v1::SubscribeSpansResponse>(std::move(change)));
  if (changes_.size() > kKeptUpdates) changes_.pop_front();
  ++change_count_;
}

TimeNs Feed::FindTailStart() const {
  if (trajectory_->empty()) return 0;
  for (const auto& change : changes_) {
    const v1::TrajectoryUpdate& update = change->update();
    if (update.revision() == status_->revision()) return update.tail_start_ns();
  }
  return trajectory_->front().start_ns;  // Adopted or long past: all of it only brakes.
}

void Feed::Close(const absl::Status& why) {
  const MutexLock lock(mutex_);
  open_.Update(why);
  updated_.notify_all();
  closed_.notify_all();
}

absl::Status Feed::open() const {
  const MutexLock lock(mutex_);
  return open_;
}

std::optional<v1::SubscribeSpansResponse> Feed::NextSpans(std::optional<std::uint64_t>& place,
                                                          TimeNs wait_ns) const {
  std::shared_ptr<const v1::SubscribeSpansResponse> change;
  std::shared_ptr<const Trajectory> trajectory;
  std::uint64_t revision = 0;
  TimeNs tail_start_ns = 0;
  {
    const auto deadline = After(wait_ns);
    const MutexLock lock(mutex_);
    while (place == change_count_ && open_.ok()) {
      if (updated_.wait_until(mutex_, deadline) == std::cv_status::timeout) break;
    }
    if (place == change_count_ || !open_.ok()) return std::nullopt;
    if (place && change_count_ - *place <= changes_.size()) {
      change = changes_[changes_.size() - (change_count_ - *place)];
      ++*place;
    } else {
      place = change_count_;
      revision = status_->revision();
      tail_start_ns = tail_start_ns_;
      trajectory = trajectory_;
    }
  }
  return change ? *change : SpansSnapshot(revision, tail_start_ns, *trajectory);
}

std::shared_ptr<const v1::VehicleStatus> Feed::status() const {
  const MutexLock lock(mutex_);
  return status_;
}

std::shared_ptr<const v1::Orders> Feed::keep_outs() const {
  const MutexLock lock(mutex_);
  return keep_outs_;
}

v1::VehicleStatus Feed::WholeStatus() const {
  std::shared_ptr<const v1::VehicleStatus> status;
  std::shared_ptr<const v1::Orders> keep_outs;
  {
    const MutexLock lock(mutex_);
    status = status_;
    keep_outs = keep_outs_;
  }
  v1::VehicleStatus whole = *status;
  whole.mutable_orders()->MergeFrom(*keep_outs);
  return whole;
}

void Feed::AddEvents(std::uint64_t& sequence, v1::WatchResponse& response) const {
  std::vector<std::shared_ptr<const v1::Event>> events;
  {
    const MutexLock lock(mutex_);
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
  const auto deadline = After(wait_ns);
  const MutexLock lock(mutex_);
  while (open_.ok()) {
    if (closed_.wait_until(mutex_, deadline) == std::cv_status::timeout) return;
  }
}

}  // namespace spanwise::server
