// The vehicles of one server, or of several shards, as one list.
#pragma once

#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>
#include <vector>

#include "absl/status/statusor.h"
#include "client/station/remote.h"
#include "page.pb.h"

namespace spanwise::station {

// A vehicle that has moved between shards may be known to several. It counts as on the one that
// answers and has heard from it last. Any thread may call any method.
class Fleet {
 public:
  // Does not wait for the servers.
  static absl::StatusOr<std::unique_ptr<Fleet>> Open(const std::vector<Endpoint>& endpoints);
  Fleet(const Fleet&) = delete;
  Fleet& operator=(const Fleet&) = delete;
  ~Fleet();

  bool sharded() const { return shards_.size() > 1; }

  // Sees one server's list as soon as it comes, on that server's thread. True ends the wait.
  using OnList = std::function<bool(const Remote&, const v1::ListVehiclesResponse&)>;

  // Asks all servers at once for their vehicles. Fails only if none of them gives a list.
  absl::Status Survey(const OnList& on_list = nullptr);

  // Goes on asking each server a few times a second. A dead one does not hold up the others.
  void KeepSurveying();

  // As of each server's last answer.
  page::Fleet Snapshot() const;
  // The first server's fault, if every server has one.
  absl::Status CheckAnyAnswers() const;

  // The server that has the vehicle. If there is only one server, that needs no survey.
  absl::StatusOr<Remote> Locate(const std::string& vehicle_id) const;

  struct Stopped {
    std::string vehicle_id;
    Remote remote;  // The server that has it.
    absl::StatusOr<v1::Cycle> answer;
  };

  // Tells the vehicles that each server last had to stop, asks it meanwhile for a fresh list, and
  // stops those that are new in it. The calls run at once, so one that hangs holds up no known
  // vehicle's stop. The answers are in order of id. A server that gave no list shows in Snapshot().
  std::vector<Stopped> StopAll();

 private:
  struct Shard {
    Remote remote;
    v1::ListVehiclesResponse list;
    absl::Status fault;
  };

  Fleet() = default;
  absl::StatusOr<v1::ListVehiclesResponse> Ask(Shard& shard);

  std::vector<Shard> shards_;
  mutable std::mutex mutex_;  // Guards the lists, the faults and all below.
  std::condition_variable changed_;
  bool closing_ = false;
  std::vector<std::thread> surveyors_;
};

}  // namespace spanwise::station
