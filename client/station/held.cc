#include "client/station/held.h"

#include <utility>

#include "wire/wire.h"

namespace spanwise::station {

void HeldTrajectory::Replace(const v1::TrajectorySnapshot& snapshot) {
  spans_ = wire::FromProto(snapshot.spans()).value_or(Trajectory());
  tail_start_ns_ = snapshot.tail_start_ns();
  changed_ = true;
}

void HeldTrajectory::Apply(const v1::TrajectoryUpdate& update) {
  const Trajectory added = wire::FromProto(update.spans()).value_or(Trajectory());
  if (added.empty() || update.kind() == v1::UPDATE_KIND_RESTART) spans_.clear();
  if (!added.empty()) Splice(added, spans_);
  tail_start_ns_ = update.tail_start_ns();
  changed_ = true;
}

void HeldTrajectory::AddChangeTo(page::Frame& frame) {
  if (!std::exchange(changed_, false)) return;
  if (!spans_.empty()) DropBefore(frame.watch().status().state().stamp_ns(), spans_);
  frame.mutable_held()->set_tail_start_ns(tail_start_ns_);
  *frame.mutable_held()->mutable_spans() = wire::ToProto(spans_);
}

}  // namespace spanwise::station
