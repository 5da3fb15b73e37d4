#include "client/station/held.h"

#include <utility>

#include "proto/wire/wire.h"

namespace spanwise::station {

void HeldTrajectory::Replace(const v1::TrajectorySnapshot& snapshot) {
  spans_ = wire::FromProto(snapshot.spans()).value_or(Trajectory());
  tail_start_ns_ = snapshot.tail_start_ns();
  changed_ = true;
}

void HeldTrajectory::Apply(const v1::TrajectoryUpdate& update) {
  // After an update that cannot be read, such as one of a later kind, what is flown is not known.
  const Trajectory added = wire::FromProto(update).value_or(TrajectoryUpdate()).spans;
  if (added.empty() || update.kind() == v1::UPDATE_KIND_RESTART) spans_.clear();
  if (!added.empty()) Splice(added, spans_);
  tail_start_ns_ = update.tail_start_ns();
  changed_ = true;
}

void HeldTrajectory::Follow(const v1::SessionOutput& output) {
  const v1::VehicleStatus& status = output.status();
  const std::uint64_t base =
      output.has_update() ? output.update().base_revision() : status.revision();
  if (base != revision_) {
    const auto kept = revisions_.find(base);
    const Revision earlier = kept == revisions_.end() ? Revision() : kept->second;
    spans_ = earlier.spans;
    tail_start_ns_ = earlier.tail_start_ns;
    changed_ = true;
  }
  revision_ = status.revision();
  if (!output.has_update()) return;
  Apply(output.update());
  revisions_[revision_] = {spans_, tail_start_ns_};
  revisions_.erase(revisions_.begin(), revisions_.lower_bound(status.state().revision()));
}

void HeldTrajectory::AddChangeTo(page::Frame& frame) {
  if (!std::exchange(changed_, false)) return;
  if (!spans_.empty()) DropBefore(frame.watch().status().state().stamp_ns(), spans_);
  frame.mutable_held()->set_tail_start_ns(tail_start_ns_);
  *frame.mutable_held()->mutable_spans() = wire::ToProto(spans_);
}

}  // namespace spanwise::station
