#include "formats/recording/step_writer.h"

#include <google/protobuf/descriptor.pb.h>

#include <set>
#include <utility>

#include "formats/recording/drawings.h"
#include "proto/wire/wire.h"

namespace spanwise::recording {
namespace {

using google::protobuf::FileDescriptor;

// Adds the file after all that it imports.
void AddWithImports(const FileDescriptor& file, std::set<const FileDescriptor*>& added,
                    google::protobuf::FileDescriptorSet& files) {
  if (!added.insert(&file).second) return;
  for (int i = 0; i < file.dependency_count(); ++i) {
    AddWithImports(*file.dependency(i), added, files);
  }
  google::protobuf::FileDescriptorProto& copy = *files.add_file();
  file.CopyTo(&copy);
  file.CopyJsonNameTo(&copy);
}

std::string SchemaOf(const google::protobuf::Message& message) {
  std::set<const FileDescriptor*> added;
  google::protobuf::FileDescriptorSet files;
  AddWithImports(*message.GetDescriptor()->file(), added, files);
  return files.SerializeAsString();
}

}  // namespace

StepWriter::StepWriter(mcap::Sink sink)
    : writer_(std::move(sink), std::string(kLibraryPrefix) + SPANWISE_VERSION) {}

void StepWriter::Add(const Step& step) {
  const std::string& id = step.vehicle_id;
  log_time_ns_ = step.log_time_ns;
  WriteGap();
  if (Write(id, "input", step.input)) {
    Drawn& drawn = drawn_[id];
    if (step.view && step.view->has_settings()) {
      drawn.settings = wire::FromProto(step.view->settings()).value_or(Settings());
    }
    if (const auto cloud = DrawCloud(step, drawn.settings.sensors)) {
      Write(id, step.input.map().has_prior() ? "prior" : "cloud", *cloud);
    }
    if (const auto pose = DrawPose(step)) Write(id, "pose", *pose);
    if (const auto path = DrawPath(step)) Write(id, "path", *path);
    WriteMovers(step, drawn);
    if (step.view) Write(id, "view", *step.view);
    if (Write(id, "output", step.output)) {
      ++pending_steps_;
      return;
    }
  }
  Gap gap;
  gap.set_lost_steps(1);
  gap.set_cause("the file has no room for another vehicle's channels");
  AddGap(gap);
}

void StepWriter::WriteMovers(const Step& step, Drawn& drawn) {
  constexpr std::uint64_t kPeriodNs = 100'000'000;
  const bool has_movers = !step.output.status().movers().empty();
  if (!has_movers && !drawn.movers_ns) return;
  if (has_movers && drawn.movers_ns && step.log_time_ns - *drawn.movers_ns < kPeriodNs) return;
  Write(step.vehicle_id, "movers", DrawMovers(step, drawn.settings.mover_acc_m_s2));
  drawn.movers_ns = has_movers ? std::optional(step.log_time_ns) : std::nullopt;
}

void StepWriter::AddGap(const Gap& gap) {
  if (gap.lost_steps() == 0) return;
  gap_.set_lost_steps(gap_.lost_steps() + gap.lost_steps());
  gap_.set_cause(gap.cause());
  lost_steps_ += gap.lost_steps();
}

absl::Status StepWriter::Flush() {
  WriteGap();
  absl::Status status = writer_.Flush();
  if (!status.ok()) {
    gap_.set_lost_steps(pending_steps_ + pending_lost_steps_);
    gap_.set_cause(std::string(status.message()));
    lost_steps_ += pending_steps_;
  }
  pending_steps_ = pending_lost_steps_ = 0;
  return status;
}

absl::Status StepWriter::Finish() {
  // The second has only the gap to write, which may fit where the steps did not.
  if (!Flush().ok()) {
    if (absl::Status status = Flush(); !status.ok()) return status;
  }
  return writer_.Finish();
}

bool StepWriter::Write(const std::string& vehicle_id, const std::string& name,
                       const google::protobuf::Message& message) {
  const std::string topic = (vehicle_id.empty() ? "" : "/" + vehicle_id) + "/" + name;
  auto known = channels_.find(topic);
  if (known == channels_.end()) {
    // The last channel is kept for the gap.
    if (!vehicle_id.empty() && channels_.size() + 1 >= mcap::kMaxChannels) return false;
    const mcap::Channel channel = {
        .topic = topic,
        .type_name = message.GetTypeName(),
        .metadata = {{kFormatKey, std::to_string(kFormat)}, {kVehicleKey, vehicle_id}}};
    known = channels_.emplace(topic, writer_.AddChannel(channel, SchemaOf(message))).first;
  }
  writer_.Add(known->second, {.log_time_ns = log_time_ns_, .data = message.SerializeAsString()});
  return true;
}

void StepWriter::WriteGap() {
  if (gap_.lost_steps() == 0) return;
  Write("", "gap", gap_);
  pending_lost_steps_ += gap_.lost_steps();
  gap_.Clear();
}

}  // namespace spanwise::recording
