// A fleet behind the real HAProxy, with the configuration that ships.
#include <arpa/inet.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <set>

#include "absl/strings/str_cat.h"
#include "proto/wire/health.h"
#include "tests/rpc/harness.h"

namespace spanwise::test {
namespace {

// It inherits its listening sockets, so that their ports are known and free.
class Haproxy {
 public:
  explicit Haproxy(const std::vector<std::unique_ptr<ServerProcess>>& servers) {
    std::string command = "PATH=$PATH:/usr/sbin";
    std::vector<int> sockets;
    for (std::size_t i = 0; i <= servers.size(); ++i) {
      sockets.push_back(Listen());
      const std::string number = i == 0 ? "" : std::to_string(i);
      absl::StrAppend(&command, " SPANWISE_LISTEN", number, "=fd@", sockets.back());
      if (i > 0) absl::StrAppend(&command, " SPANWISE_SERVER", i, "=", servers[i - 1]->address());
    }
    command += " exec haproxy -db -f '" HAPROXY_CONFIG "'";
    pid_ = fork();
    if (pid_ == 0) {
      prctl(PR_SET_PDEATHSIG, SIGKILL);
      execl("/bin/bash", "bash", "-c", command.c_str(), nullptr);
      _exit(127);
    }
    for (const int descriptor : sockets) close(descriptor);
  }

  ~Haproxy() {
    if (pid_ <= 0) return;
    kill(pid_, SIGKILL);
    waitpid(pid_, nullptr, 0);
  }

  Endpoint fleet() const { return {addresses_[0]}; }
  Endpoint shard(std::size_t index) const { return {addresses_[index + 1]}; }

 private:
  int Listen() {
    const int descriptor = socket(AF_INET, SOCK_STREAM, 0);
    sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    socklen_t size = sizeof address;
    EXPECT_EQ(bind(descriptor, reinterpret_cast<sockaddr*>(&address), size), 0);
    EXPECT_EQ(getsockname(descriptor, reinterpret_cast<sockaddr*>(&address), &size), 0);
    addresses_.push_back(absl::StrCat("127.0.0.1:", ntohs(address.sin_port)));
    return descriptor;
  }

  std::vector<std::string> addresses_;
  pid_t pid_ = 0;
};

std::set<std::string> IdsOn(const Endpoint& shard) {
  const v1::ListVehiclesResponse list = Client(shard, "").Call(&Stub::ListVehicles).value();
  std::set<std::string> ids;
  for (const v1::VehicleStatus& vehicle : list.vehicles()) ids.insert(vehicle.vehicle_id());
  return ids;
}

class ShardedFleet : public testing::Test {
 protected:
  void SetUp() override {
    if (Shell("PATH=$PATH:/usr/sbin; command -v haproxy").exit_status != 0) {
      GTEST_SKIP() << "haproxy is not installed";
    }
    for (int i = 0; i < 3; ++i) servers.push_back(StartServer());
  }

  std::vector<std::unique_ptr<ServerProcess>> servers;
};

TEST_F(ShardedFleet, TheVehicleOfAHungServerHoversMovesAndArrives) {
  const Haproxy proxy(servers);
  ASSERT_TRUE(Eventually([&] { return CheckHealth(proxy.fleet()).ok(); }));
  LiveVehicle vehicle(proxy.fleet());
  const Vec3 goal{8, 0, 1};
  ASSERT_THAT(vehicle.link().SetRoute({goal}), Succeeds());
  std::size_t home = 0;
  while (home < servers.size() && IdsOn(proxy.shard(home)).empty()) ++home;
  ASSERT_LT(home, servers.size());

  ASSERT_TRUE(vehicle.FlyUntil([&] { return vehicle.setpoint().velocity.x() > 1; }));
  kill(servers[home]->pid(), SIGSTOP);
  EXPECT_TRUE(vehicle.FlyUntil([&] { return vehicle.setpoint().velocity.isZero(); }));
  EXPECT_LT(vehicle.setpoint().position.x(), goal.x() - 1);
  EXPECT_TRUE(vehicle.FlyUntil([&] { return vehicle.link().status().phase == Phase::kArrived; }));
  EXPECT_GT(vehicle.link().status().reconnections, 0);
  servers[home]->Kill();
}

TEST_F(ShardedFleet, TheVehiclesOfAKilledServerBrakeMoveAndArrive) {
  const Haproxy proxy(servers);
  ASSERT_TRUE(Eventually([&] { return CheckHealth(proxy.fleet()).ok(); }));

  const Vec3 goal{9, 0, 1};
  std::map<std::string, std::unique_ptr<Vehicle>> vehicles;
  for (int i = 0; i < 20; ++i) {
    const std::string id = absl::StrCat("drone-", i);
    vehicles[id] = std::make_unique<Vehicle>(proxy.fleet(), id);
    vehicles[id]->obstacles = Pillar(6, 0.05 * i - 0.5);
    ASSERT_THAT(Client(proxy.fleet(), id).SetRoute({goal}), Succeeds());
  }
  const auto fly_all = [&](double duration_s) {
    for (int tick = 0; tick < std::lround(10 * duration_s); ++tick) {
      for (const auto& entry : vehicles) entry.second->Fly(0.1);
    }
  };
  fly_all(1.2);
  std::size_t listed = 0;
  for (std::size_t i = 0; i < servers.size(); ++i) {
    EXPECT_FALSE(IdsOn(proxy.shard(i)).empty());
    listed += IdsOn(proxy.shard(i)).size();
  }
  EXPECT_EQ(listed, vehicles.size());

  // Lockstep outruns any real failover, so half of the orphans are kept waiting until they hover.
  const std::set<std::string> orphans = IdsOn(proxy.shard(0));
  servers[0]->Kill();
  bool waits = true;
  for (const std::string& id : orphans) {
    EXPECT_GT(vehicles[id]->speed(), 1);
    vehicles[id]->conditions.cut = std::exchange(waits, !waits);
  }
  fly_all(3);
  for (const std::string& id : orphans) {
    if (!std::exchange(vehicles[id]->conditions.cut, false)) continue;
    EXPECT_EQ(vehicles[id]->speed(), 0);
  }
  for (const auto& [id, vehicle] : vehicles) {
    EXPECT_TRUE(vehicle->Reaches(goal)) << id;
    EXPECT_EQ(vehicle->link().status().restarts, 1) << id;
    EXPECT_EQ(vehicle->link().status().reconnections > 0, orphans.contains(id)) << id;
  }

  // The health check takes the server back, and calls about its old vehicles still find them.
  ASSERT_THAT(servers[0]->Restart(), Succeeds());
  ASSERT_TRUE(Eventually([&] { return CheckHealth(proxy.shard(0)).ok(); }));
  for (const std::string& id : orphans) {
    EXPECT_EQ(Client(proxy.fleet(), id).Status().phase(), v1::PHASE_ARRIVED);
  }
  EXPECT_EQ(IdsOn(proxy.shard(1)).size() + IdsOn(proxy.shard(2)).size(), vehicles.size());
}

}  // namespace
}  // namespace spanwise::test
