#include "server/observers/metrics.h"

#include <prometheus/counter.h>
#include <prometheus/exposer.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>

#include <algorithm>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "proto/wire/sensors.h"
#include "proto/wire/wire.h"

namespace spanwise::server {
// Named, as Metrics::Parts holds some of these, and would else be refused in a unity build.
namespace metrics_detail {

using Counters = prometheus::Family<prometheus::Counter>;

Counters& AddCounters(prometheus::Registry& registry, const char* name, const char* help) {
  return prometheus::BuildCounter().Name(name).Help(help).Register(registry);
}

prometheus::Histogram& AddDurations(prometheus::Registry& registry, const char* name,
                                    const char* help) {
  return prometheus::BuildHistogram().Name(name).Help(help).Register(registry).Add(
      {}, prometheus::Histogram::BucketBoundaries{1e-4, 3e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1});
}

struct Instruments {
  std::shared_ptr<prometheus::Registry> registry = std::make_shared<prometheus::Registry>();
  Counters& calls = AddCounters(*registry, "spanwise_calls_total", "Calls that have ended.");
  Counters& inputs = AddCounters(*registry, "spanwise_inputs_total", "Inputs to the planners.");
  Counters& updates = AddCounters(*registry, "spanwise_updates_total", "Trajectory updates sent.");
  Counters& events = AddCounters(*registry, "spanwise_events_total", "Flight events.");
  prometheus::Histogram& replans = AddDurations(*registry, "spanwise_replan_duration_seconds",
                                                "Cycles in which the planner ran.");
  prometheus::Histogram& scans = AddDurations(*registry, "spanwise_scan_duration_seconds",
                                              "Taking in a scan, with the cycle that follows.");
};

const char* KindOf(const v1::SessionInput& input) {
  if (input.has_state()) return "state";
  if (input.map().has_movers()) return "movers";
  if (input.has_map()) return input.map().has_scan() ? "scan" : "map";
  if (input.has_plan_end()) return "plan";
  return input.has_connect() ? "connect" : "command";
}

const char* KindOf(const v1::TrajectoryUpdate& update) {
  if (update.kind() == v1::UPDATE_KIND_STOP) return "stop";
  return update.kind() == v1::UPDATE_KIND_RESTART ? "restart" : "continue";
}

class MetricsObserver : public SessionObserver {
 public:
  explicit MetricsObserver(Instruments& instruments) : instruments_(instruments) {}

  void OnStep(const v1::SessionInput& input, const v1::SessionOutput& output,
              const Replanner& /*replanner*/) override {
    if (input.has_plan_start()) return;  // A plan counts once, by how it ends.
    const char* result = output.has_refusal() ? "refused" : "accepted";
    instruments_.inputs.Add({{"kind", KindOf(input)}, {"result", result}}).Increment();
    if (output.has_update()) {
      instruments_.updates.Add({{"kind", KindOf(output.update())}}).Increment();
    }
    const v1::Cycle& cycle = output.cycle();
    if (cycle.replanned()) instruments_.replans.Observe(ToSeconds(cycle.wall_ns()));
    if (input.map().has_scan()) instruments_.scans.Observe(ToSeconds(cycle.wall_ns()));
    for (const v1::Event& event : cycle.events()) {
      const auto cause = static_cast<v1::Cause>(wire::FromProto(event.reason()).cause);
      instruments_.events.Add({{"cause", wire::Word(cause)}}).Increment();
    }
  }

 private:
  Instruments& instruments_;
};

class CensusCollector : public prometheus::Collectable {
 public:
  explicit CensusCollector(std::function<Metrics::Census()> census) : census_(std::move(census)) {}

  std::vector<prometheus::MetricFamily> Collect() const override {
    const Metrics::Census census = census_();
    prometheus::Registry registry;
    const auto gauges = [&](const char* name, const char* help) -> auto& {
      return prometheus::BuildGauge().Name(name).Help(help).Register(registry);
    };
    auto& phases = gauges("spanwise_vehicles", "Sessions, by phase.");
    for (int phase = v1::PHASE_IDLE; phase <= v1::Phase_MAX; ++phase) {
      phases.Add({{"phase", wire::Word(static_cast<v1::Phase>(phase))}});
    }
    auto& sensors = gauges("spanwise_sensors", "Sensors of connected vehicles, by health.");
    for (int health = v1::SENSOR_HEALTH_GOOD; health <= v1::SensorHealth_MAX; ++health) {
      sensors.Add({{"health", wire::Word(static_cast<v1::SensorHealth>(health))}});
    }
    auto& connected = gauges("spanwise_connected_vehicles", "Open state streams.").Add({});
    auto& map_bytes = gauges("spanwise_map_bytes", "Memory of all maps.").Add({});
    auto& movers = gauges("spanwise_movers", "Movers listed by connected vehicles.").Add({});
    auto& alarms =
        gauges("spanwise_mover_alarms", "Vehicles that a mover is about to hit.").Add({});
    for (const v1::VehicleStatus& vehicle : census.vehicles) {
      phases.Add({{"phase", wire::Word(vehicle.phase())}}).Increment();
      map_bytes.Increment(static_cast<double>(vehicle.map_bytes()));
      if (!vehicle.connected()) continue;
      connected.Increment();
      movers.Increment(vehicle.movers_size());
      if (wire::FromProto(vehicle.reason()).cause == Cause::kMoverAlarm) alarms.Increment();
      for (const v1::SensorStatus& sensor : vehicle.sensors()) {
        sensors.Add({{"health", wire::Word(sensor.health())}}).Increment();
      }
    }
    gauges("spanwise_watchers", "Open streams of watchers.").Add({}).Set(census.watchers);
    return registry.Collect();
  }

 private:
  std::function<Metrics::Census()> census_;
};

}  // namespace metrics_detail

struct Metrics::Parts {
  metrics_detail::Instruments instruments;
  std::shared_ptr<metrics_detail::CensusCollector> census;
  std::unique_ptr<prometheus::Exposer> exposer;
};

Metrics::Metrics() : parts_(std::make_unique<Parts>()) {}
Metrics::~Metrics() = default;

absl::StatusOr<std::string> Metrics::Expose(const std::string& listen,
                                            std::function<Census()> census) {
  try {
    parts_->exposer = std::make_unique<prometheus::Exposer>(listen);
  } catch (const std::exception&) {
    return absl::UnavailableError(absl::StrCat("cannot serve metrics on ", listen,
                                               ": the port is in use, or the address is not ours"));
  }
  parts_->census = std::make_shared<metrics_detail::CensusCollector>(std::move(census));
  parts_->exposer->RegisterCollectable(parts_->instruments.registry);
  parts_->exposer->RegisterCollectable(parts_->census);
  return absl::StrCat(listen.substr(0, listen.rfind(':') + 1),
                      parts_->exposer->GetListeningPorts().front());
}

void Metrics::Hide() { parts_->exposer.reset(); }

void Metrics::CountCall(const char* method, const absl::Status& status) {
  parts_->instruments.calls
      .Add({{"method", method}, {"code", absl::StatusCodeToString(status.code())}})
      .Increment();
}

std::unique_ptr<SessionObserver> Metrics::NewObserver() {
  return std::make_unique<metrics_detail::MetricsObserver>(parts_->instruments);
}

}  // namespace spanwise::server
