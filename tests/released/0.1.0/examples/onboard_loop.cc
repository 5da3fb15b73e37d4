// A vehicle's control loop: it sends state and scans, and reads setpoints. Usage: [HOST:PORT]
//
// The vehicle here follows its setpoints exactly, and its lidar sees one pillar.

#include <chrono>
#include <cmath>
#include <cstdio>
#include <iostream>
#include <thread>

#include "spanwise/link.h"

namespace {

using spanwise::Vec3;

// Stands in for a lidar's driver. The points are in the sensor's frame.
spanwise::Scan ReadLidar(const spanwise::Odometry& odometry) {
  spanwise::Scan scan;
  scan.stamp_ns = odometry.stamp_ns;
  // All of this band counts as seen, so state no more than the real sensor covers.
  scan.sensor.vertical_fov_rad = 1.5;
  scan.sensor.silence_is_free = true;
  scan.sensor.point_spacing_m = 0.1;
  for (int level = 0; level <= 40; ++level) {
    for (int step = 0; step < 32; ++step) {
      const Vec3 normal(std::cos(0.2 * step), std::sin(0.2 * step), 0);
      const Vec3 ray = Vec3(3, 0, 0.1 * level) + 0.5 * normal - odometry.position;
      if (ray.dot(normal) > 0) continue;  // The far side.
      scan.points.emplace_back((odometry.orientation.inverse() * ray).cast<float>());
    }
  }
  return scan;
}

}  // namespace

int main(int argc, char** argv) {
  spanwise::LinkOptions options;
  if (argc > 1) options.server.address = argv[1];
  spanwise::Settings settings;
  settings.fence = {{-2, -5, 0.5}, {8, 5, 2.5}};

  const auto connected = spanwise::Link::Connect(options, settings);
  const absl::Status status =
      connected.ok() ? (*connected)->SetRoute({{6, 0, 1}}) : connected.status();
  if (!status.ok()) {
    std::cerr << status.message() << "\n";
    return 1;
  }
  spanwise::Link& link = **connected;

  spanwise::Odometry odometry;
  odometry.position = {0, 0, 1};
  for (int tick = 0; link.status().phase != spanwise::Phase::kArrived; ++tick) {
    std::this_thread::sleep_for(std::chrono::milliseconds(20));
    odometry.stamp_ns = spanwise::MonotonicNow();
    // Read() never blocks. Until it gives a setpoint, hold the position.
    if (const auto setpoint = link.trajectory().Read(odometry.stamp_ns)) {
      odometry.position = setpoint->position;
      odometry.velocity = setpoint->velocity;
      odometry.orientation = Eigen::AngleAxisd(setpoint->yaw_rad, Vec3::UnitZ());
    }
    link.SendState(odometry);
    if (tick % 5 == 0) link.SendScan(ReadLidar(odometry), spanwise::PoseFrame::kBody);
    const Vec3& at = odometry.position;
    std::printf("%.2f %.3f %.3f %.3f\n", spanwise::ToSeconds(odometry.stamp_ns), at.x(), at.y(),
                at.z());
  }
}
