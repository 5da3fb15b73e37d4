#include "client/station/fleet.h"

#include <algorithm>
#include <chrono>
#include <future>
#include <map>
#include <tuple>

#include "core/status_macros.h"
#include "proto/wire/wire.h"

namespace spanwise::station {
namespace {

constexpr std::chrono::milliseconds kSurveyPeriod{300};

// The less, the more likely that this server is the one that flies the vehicle.
auto Doubt(const page::Vehicle& vehicle) {
  return std::tuple(!vehicle.server().fault().empty(), !vehicle.status().connected(),
                    vehicle.status().state_age_s());
}

}  // namespace

absl::StatusOr<std::unique_ptr<Fleet>> Fleet::Open(const std::vector<Endpoint>& endpoints) {
  std::unique_ptr<Fleet> fleet(new Fleet);
  for (const Endpoint& endpoint : endpoints) {
    ASSIGN_OR_FAIL(Remote remote, Remote::Open(endpoint));
    fleet->shards_.push_back(
        {.remote = std::move(remote),
         .fault = absl::UnavailableError("waiting for the server at " + endpoint.address)});
  }
  return fleet;
}

Fleet::~Fleet() {
  {
    const std::lock_guard lock(mutex_);
    closing_ = true;
  }
  changed_.notify_all();
  for (std::thread& surveyor : surveyors_) surveyor.join();
}

absl::Status Fleet::Survey(const OnList& on_list) {
  const auto awaited = std::make_shared<std::size_t>(shards_.size());
  std::unique_lock lock(mutex_);
  for (Shard& shard : shards_) {
    surveyors_.emplace_back([this, &shard, on_list, awaited] {
      const absl::StatusOr<v1::ListVehiclesResponse> list = Ask(shard);
      const bool enough = list.ok() && on_list && on_list(shard.remote, *list);
      const std::lock_guard counting(mutex_);
      *awaited = enough || *awaited == 0 ? 0 : *awaited - 1;
      changed_.notify_all();
    });
  }
  changed_.wait(lock, [&awaited] { return *awaited == 0; });
  lock.unlock();
  return CheckAnyAnswers();
}

absl::Status Fleet::CheckAnyAnswers() const {
  const std::lock_guard lock(mutex_);
  const bool answered =
      std::any_of(shards_.begin(), shards_.end(), [](const Shard& one) { return one.fault.ok(); });
  return answered ? absl::OkStatus() : shards_.front().fault;
}

void Fleet::KeepSurveying() {
  const std::lock_guard starting(mutex_);
  for (Shard& shard : shards_) {
    surveyors_.emplace_back([this, &shard] {
      for (;;) {
        Ask(shard).IgnoreError();
        std::unique_lock lock(mutex_);
        if (changed_.wait_for(lock, kSurveyPeriod, [this] { return closing_; })) return;
      }
    });
  }
}

page::Fleet Fleet::Snapshot() const {
  page::Fleet fleet;
  std::map<std::string, page::Vehicle> vehicles;
  const std::lock_guard lock(mutex_);
  for (const Shard& shard : shards_) {
    page::Server& server = *fleet.add_servers();
    server.set_address(shard.remote.address());
    server.set_fault(std::string(shard.fault.message()));
    const v1::Role role = shard.list.role();
    if (role == v1::ROLE_OPERATOR || role == v1::ROLE_VEHICLE) fleet.set_may_command(true);
    for (const v1::VehicleStatus& status : shard.list.vehicles()) {
      page::Vehicle vehicle;
      *vehicle.mutable_status() = status;
      *vehicle.mutable_server() = server;
      const auto [known, is_new] = vehicles.try_emplace(status.vehicle_id(), vehicle);
      if (!is_new && Doubt(vehicle) < Doubt(known->second)) known->second = vehicle;
    }
  }
  for (auto& [id, vehicle] : vehicles) *fleet.add_vehicles() = std::move(vehicle);
  return fleet;
}

absl::StatusOr<Remote> Fleet::Locate(const std::string& vehicle_id) const {
  if (!sharded()) return shards_.front().remote;
  const page::Fleet fleet = Snapshot();
  for (const page::Vehicle& vehicle : fleet.vehicles()) {
    if (vehicle.status().vehicle_id() != vehicle_id) continue;
    for (const Shard& shard : shards_) {
      if (shard.remote.address() == vehicle.server().address()) return shard.remote;
    }
  }
  const std::string unknown = "no server lists the vehicle " + wire::Quote(vehicle_id);
  for (const page::Server& server : fleet.servers()) {
    if (!server.fault().empty()) return absl::UnavailableError(unknown + ", but " + server.fault());
  }
  return absl::NotFoundError(unknown);
}

std::vector<Fleet::Stopped> Fleet::StopAll() {
  using Answers = std::map<std::string, std::shared_future<absl::StatusOr<v1::Cycle>>>;
  const auto stop_vehicles_of = [this](Shard* shard) {
    Answers answers;
    const auto stop = [&](const std::string& id) {
      answers[id] = std::async(std::launch::async, [shard, id] { return shard->remote.Stop(id); });
    };
    std::unique_lock lock(mutex_);
    const v1::ListVehiclesResponse known = shard->list;
    lock.unlock();
    for (const v1::VehicleStatus& vehicle : known.vehicles()) stop(vehicle.vehicle_id());
    const v1::ListVehiclesResponse fresh = Ask(*shard).value_or(known);
    for (const v1::VehicleStatus& vehicle : fresh.vehicles()) {
      if (!answers.contains(vehicle.vehicle_id())) stop(vehicle.vehicle_id());
    }
    // A stop may have fallen between two sessions of its vehicle.
    for (const v1::VehicleStatus& vehicle : fresh.vehicles()) {
      const absl::Status status = answers[vehicle.vehicle_id()].get().status();
      if (absl::IsNotFound(status) || absl::IsAborted(status)) stop(vehicle.vehicle_id());
    }
    return answers;
  };
  std::vector<std::shared_future<Answers>> rounds;
  rounds.reserve(shards_.size());
  for (Shard& shard : shards_) {
    rounds.emplace_back(std::async(std::launch::async, stop_vehicles_of, &shard));
  }
  for (const auto& round : rounds) round.wait();

  std::vector<Stopped> stopped;
  const page::Fleet fleet = Snapshot();
  for (const page::Vehicle& vehicle : fleet.vehicles()) {
    const std::string& id = vehicle.status().vehicle_id();
    const auto home = std::ranges::find(shards_, vehicle.server().address(),
                                        [](const Shard& shard) { return shard.remote.address(); });
    const Answers& answers = rounds[home - shards_.begin()].get();
    absl::StatusOr<v1::Cycle> answer = absl::UnavailableError("it connected after the order");
    if (answers.contains(id)) answer = answers.at(id).get();
    stopped.push_back({id, home->remote, std::move(answer)});
  }
  return stopped;
}

absl::StatusOr<v1::ListVehiclesResponse> Fleet::Ask(Shard& shard) {
  absl::StatusOr<v1::ListVehiclesResponse> list = shard.remote.List();
  const std::lock_guard lock(mutex_);
  shard.fault = list.status();
  if (list.ok()) shard.list = *list;
  return list;
}

}  // namespace spanwise::station
