#include "formats/recording/recorder.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <future>
#include <numeric>
#include <sstream>

#include "formats/recording/drawings.h"
#include "formats/recording/file_sink.h"
#include "formats/recording/mcap/reader.h"
#include "formats/recording/step_reader.h"
#include "formats/recording/step_writer.h"
#include "proto/wire/movers.h"
#include "proto/wire/wire.h"

namespace spanwise::recording {
namespace {

namespace fs = std::filesystem;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

// Step 0 connects. Each later one is a state whose stamp is its number.
Step NumberedStep(int number, const std::string& vehicle_id = "scout") {
  Step step{.vehicle_id = vehicle_id, .log_time_ns = 1'000'000'000ULL * (100 + number)};
  if (number == 0) {
    step.input.mutable_connect()->set_vehicle_id(vehicle_id);
  } else {
    step.input.mutable_state()->set_stamp_ns(number);
  }
  step.output.mutable_cycle()->set_revision(number);
  return step;
}

TEST(Drawings, AStandDownEmptiesThePath) {
  Step step = NumberedStep(1);
  step.output.mutable_cycle()->add_events();
  EXPECT_FALSE(DrawPath(step));
  step.input.mutable_state()->set_flown_by(v1::FLOWN_BY_PILOT);
  EXPECT_EQ(DrawPath(step).value().poses_size(), 0);
}

Step StepAmong(const std::vector<std::string>& ids, const std::string& reason) {
  Step step = NumberedStep(1);
  v1::VehicleStatus& status = *step.output.mutable_status();
  status.mutable_state()->set_stamp_ns(1'500'000'000);
  *status.mutable_reason() = wire::ToProto(Reason{.cause = Cause::kYielding, .text = reason});
  for (const std::string& id : ids) {
    *status.add_movers() = wire::ToProto(Mover{.id = id,
                                               .stamp_ns = 1'000'000'000,
                                               .position = {4, 0, 1},
                                               .velocity = {0, 2, 0},
                                               .radius_m = 0.3,
                                               .height_m = 2,
                                               .position_doubt_m = 0.1,
                                               .velocity_doubt_m_s = 0.2});
  }
  return step;
}

TEST(Drawings, AMoverIsWhereItIsExpectedAndItsReachGrowsFromItsStamp) {
  const foxglove::SceneUpdate scene = DrawMovers(StepAmong({"ann", "bo"}, "waiting for bo"), 0.8);
  ASSERT_EQ(scene.entities_size(), 2);
  const foxglove::SceneEntity& ann = scene.entities(0);
  EXPECT_EQ(ann.texts(0).text(), "ann");
  EXPECT_DOUBLE_EQ(ann.cylinders(0).pose().position().y(), 1);
  EXPECT_DOUBLE_EQ(ann.cylinders(0).size().x(), 0.6);
  EXPECT_DOUBLE_EQ(ann.lines(0).points(1).y(), 4);
  // 2.5 s after its stamp.
  EXPECT_DOUBLE_EQ(ann.cylinders(2).pose().position().y(), 5);
  EXPECT_DOUBLE_EQ(ann.cylinders(2).size().x() / 2, 0.3 + 0.1 + 0.5 + 2.5);
  EXPECT_GT(ann.cylinders(0).color().g(), scene.entities(1).cylinders(0).color().g());
}

TEST(Drawings, AReasonNamesAMoverOnlyByItsWholeId) {
  const auto named = [](const std::string& reason) {
    const Step step = StepAmong({"mover-1", "mover-12", "2", "car", "car (red)"}, reason);
    const v1::Mover* mover = wire::NamedMover(step.output.status());
    return mover == nullptr ? "" : mover->id();
  };
  EXPECT_EQ(named("waiting for mover-12, which is 2 m away"), "mover-12");
  EXPECT_EQ(named("in 1.2 s, 2.5 m from mover-1."), "mover-1");
  EXPECT_EQ(named("car (red) is coming"), "car (red)");
  EXPECT_EQ(named("waiting for mover-123"), "");
}

class RecordingTest : public ::testing::Test {
 protected:
  RecordingTest() { fs::create_directories(folder_); }
  ~RecordingTest() override { fs::remove_all(folder_); }

  mcap::Sink Disk() {
    return [this](std::string_view bytes) {
      if (bytes.size() > room_) return absl::ResourceExhaustedError("No space left on device");
      bytes_ += bytes;
      return absl::OkStatus();
    };
  }

  // Steps 0 to 5, in chunks of two. Returns the file's size after each chunk.
  std::vector<std::size_t> WriteThreeChunks() {
    StepWriter writer(Disk());
    std::vector<std::size_t> ends;
    for (int number = 0; number < 6; number += 2) {
      writer.Add(NumberedStep(number));
      writer.Add(NumberedStep(number + 1));
      EXPECT_TRUE(writer.Flush().ok());
      ends.push_back(bytes_.size());
    }
    EXPECT_TRUE(writer.Finish().ok());
    return ends;
  }

  absl::StatusOr<Reading> ReadBack(const std::string& bytes) {
    fs::remove(path_);  // Truncating would wait for the disk.
    std::ofstream(path_, std::ios::binary) << bytes;
    numbers_.clear();
    places_.clear();
    return ReadSteps(path_, [this](const Step& step, const Place& place) {
      EXPECT_EQ(step.input.state().stamp_ns(), step.output.cycle().revision());
      numbers_.push_back(step.input.state().stamp_ns());
      places_.push_back(place);
      return absl::OkStatus();
    });
  }

  std::string RefusalOf(const std::string& bytes) {
    return std::string(ReadBack(bytes).status().message());
  }

  static std::string Contents(const fs::path& path) {
    return (std::ostringstream() << std::ifstream(path).rdbuf()).str();
  }

  const fs::path folder_ = fs::temp_directory_path() / ("recording-" + std::to_string(getpid()));
  const fs::path path_ = folder_ / "flight.mcap";
  std::string bytes_;
  std::size_t room_ = SIZE_MAX;  // For one write.
  std::vector<int> numbers_;
  std::vector<Place> places_;
};

TEST_F(RecordingTest, AScanIsDrawnByTheMountingInItsVehiclesSettings) {
  Step connect = NumberedStep(0);
  v1::SensorSettings& sensor = *connect.view.emplace().mutable_settings()->add_sensors();
  sensor.set_name("top");
  sensor.mutable_mounting()->mutable_position_m()->set_z(0.25);
  Step scan{.vehicle_id = connect.vehicle_id};
  scan.input.mutable_map()->mutable_scan()->set_sensor_name("top");
  scan.input.mutable_map()->mutable_scan()->mutable_points();
  scan.output.mutable_status()->mutable_state()->mutable_position_m()->set_z(1);
  scan.output.mutable_status()->mutable_state()->mutable_orientation()->set_w(1);
  StepWriter writer(Disk());
  writer.Add(connect);
  writer.Add(scan);
  ASSERT_TRUE(writer.Finish().ok());

  foxglove::PointCloud cloud;
  std::istringstream file(bytes_);
  const auto keep_cloud = [&](const mcap::Channel& channel, const mcap::Message& message) {
    if (channel.topic == "/scout/cloud") cloud.ParseFromString(std::string(message.data));
    return absl::OkStatus();
  };
  ASSERT_TRUE(mcap::Read(file, keep_cloud).ok());
  EXPECT_EQ(cloud.pose().position().z(), 1.25);
}

TEST_F(RecordingTest, StepsComeBackInOrderAndSortedIntoFlights) {
  Recorder recorder;
  recorder.Start(Disk());
  for (const Step& step : {NumberedStep(0, "a"), NumberedStep(0, "b"), NumberedStep(2, "b"),
                           NumberedStep(3, "a"), NumberedStep(0, "a"), NumberedStep(1, "a")}) {
    recorder.Add(step);
  }
  ASSERT_TRUE(recorder.Close().ok());
  EXPECT_THAT(ReadBack(bytes_).value().warnings, IsEmpty());
  EXPECT_THAT(numbers_, ElementsAre(0, 0, 2, 3, 0, 1));
  const int flights[] = {0, 1, 1, 0, 2, 2};
  for (std::size_t i = 0; i < places_.size(); ++i) {
    EXPECT_EQ(places_[i].flight, flights[i]);
    EXPECT_DOUBLE_EQ(places_[i].time_s, numbers_[i]);
    EXPECT_TRUE(places_[i].intact);
  }
}

TEST_F(RecordingTest, FileCutAnywhereOpensUpToTheCut) {
  const std::vector<std::size_t> ends = WriteThreeChunks();
  // Most of the file is schemas, in which one place is as good as another.
  const auto is_varied = [&](std::size_t at) {
    return at < 50 || (at + 400 > ends[0] && at < ends[1]) || at + 50 > bytes_.size();
  };
  for (std::size_t size = 1; size < bytes_.size(); ++size) {
    if (!is_varied(size) && size % 499 != 0) continue;
    const std::size_t whole = 2 * std::count_if(ends.begin(), ends.end(),
                                                [size](std::size_t end) { return end <= size; });
    // A loss of power can leave zeros where the data never arrived.
    for (const std::size_t zeros : {0, size < 50 ? 0 : 4096}) {
      const absl::StatusOr<Reading> reading =
          ReadBack(bytes_.substr(0, size) + std::string(zeros, 0));
      ASSERT_TRUE(reading.ok()) << size << ": " << reading.status();
      EXPECT_THAT(reading->warnings, ElementsAre(HasSubstr("cut short")));
      // A chunk can be read even if the index after it is cut.
      EXPECT_THAT(numbers_.size(), ::testing::AnyOf(whole, whole + 2)) << size;
    }
  }
}

TEST_F(RecordingTest, DamageAnywhereInTheDataOfAFinishedFileIsRefused) {
  const std::size_t data_end = WriteThreeChunks().back();
  for (std::size_t place = 0; place<data_end; place += place + 1000> data_end ? 1 : 199) {
    std::string damaged = bytes_;
    damaged[place] ^= 0x04;
    EXPECT_THAT(RefusalOf(damaged), HasSubstr("flight.mcap: ")) << place;
  }
}

TEST_F(RecordingTest, OtherFilesAreRefusedByName) {
  EXPECT_THAT(RefusalOf(""), HasSubstr("flight.mcap: it is empty"));
  EXPECT_THAT(RefusalOf("x,y,z\n1,2,3\n"), HasSubstr("not an MCAP file"));
  ASSERT_TRUE(mcap::Writer(Disk(), "rosbag2").Finish().ok());
  EXPECT_THAT(RefusalOf(bytes_), HasSubstr("not a recording of Spanwise"));
}

TEST_F(RecordingTest, NewerFormatIsRefused) {
  mcap::Writer writer(Disk(), "spanwise 9.0.0");
  writer.Add(writer.AddChannel({"/a/input", "a.B", {{kFormatKey, "2"}}}, ""), {});
  ASSERT_TRUE(writer.Flush().ok());
  ASSERT_TRUE(writer.Finish().ok());
  EXPECT_THAT(RefusalOf(bytes_),
              HasSubstr("format is \"2\", and this release reads formats up to 1"));
}

TEST_F(RecordingTest, FullDiskLeavesAValidFileWithTheGapMarked) {
  StepWriter writer(Disk());
  for (int number = 0; number < 6; ++number) {
    room_ = number >= 2 && number <= 4 ? 0 : SIZE_MAX;
    writer.Add(NumberedStep(number));
    EXPECT_EQ(writer.Flush().ok(), room_ > 0);
  }
  writer.Add(NumberedStep(0));
  ASSERT_TRUE(writer.Finish().ok());
  EXPECT_EQ(writer.lost_steps(), 3);
  EXPECT_THAT(ReadBack(bytes_).value().warnings,
              ElementsAre(HasSubstr("3 steps were lost (No space left on device)")));
  ASSERT_THAT(numbers_, ElementsAre(0, 1, 5, 0));
  EXPECT_TRUE(places_[1].intact);
  EXPECT_FALSE(places_[2].intact);
  EXPECT_TRUE(places_[3].intact) << "a flight that starts after the gap is whole";
}

TEST_F(RecordingTest, StalledDiskHoldsNobodyUpAndEveryLostStepIsCounted) {
  std::promise<void> disk_wakes;
  const auto stalled = [awake = disk_wakes.get_future().share(), disk = Disk()](auto bytes) {
    awake.wait();
    return disk(bytes);
  };
  Recorder recorder({.max_queued_bytes = 100'000});
  recorder.Start(stalled);
  for (int number = 0; number < 1000; ++number) recorder.Add(NumberedStep(number));
  const std::uint64_t lost = recorder.losses();
  EXPECT_GT(lost, 900);
  disk_wakes.set_value();
  EXPECT_THAT(std::string(recorder.Close().message()), HasSubstr("the disk did not keep up"));

  EXPECT_THAT(ReadBack(bytes_).value().warnings,
              ElementsAre(HasSubstr(std::to_string(lost) + " steps were lost")));
  std::vector<int> kept(1000 - lost);
  std::iota(kept.begin(), kept.end(), 0);
  EXPECT_EQ(numbers_, kept);
}

TEST_F(RecordingTest, CloseGivesUpOnADiskThatHangs) {
  std::promise<void> disk_wakes;
  std::promise<void> thread_ends;
  std::future<void> ended = thread_ends.get_future();
  // The sink, and with it the promise, dies with the recorder's thread.
  auto hung = [awake = disk_wakes.get_future().share(),
               alive = std::make_shared<std::promise<void>>(std::move(thread_ends))](auto) {
    awake.wait();
    return absl::OkStatus();
  };
  {
    Recorder recorder({.patience = std::chrono::milliseconds(10)});
    recorder.Start(std::move(hung));
    recorder.Add(NumberedStep(0));
    EXPECT_THAT(std::string(recorder.Close().message()), HasSubstr("stopped answering"));
  }
  disk_wakes.set_value();
  ended.wait();
}

TEST_F(RecordingTest, EarlierRecordingsAreKeptAndOtherFilesAreLeftAlone) {
  const std::string magic(mcap::kMagic);
  for (const char* run : {"first", "second", "third"}) {
    ASSERT_TRUE(CreateFile(path_).value()(magic + run).ok());
  }
  EXPECT_EQ(Contents(folder_ / "flight.1.mcap"), magic + "first");
  EXPECT_EQ(Contents(folder_ / "flight.2.mcap"), magic + "second");
  EXPECT_EQ(Contents(path_), magic + "third");

  std::ofstream(folder_ / "site.pcd") << "VERSION .7";
  EXPECT_THAT(std::string(CreateFile(folder_ / "site.pcd").status().message()),
              HasSubstr("site.pcd: it exists, and is not a recording"));
  EXPECT_EQ(Contents(folder_ / "site.pcd"), "VERSION .7");
  EXPECT_FALSE(CreateFile(folder_).ok());
}

}  // namespace
}  // namespace spanwise::recording
