#include "client/station/monitor.h"

#include <httplib.h>
#undef _res  // From resolv.h. Eigen names a parameter so.

#include <atomic>
#include <chrono>
#include <future>
#include <mutex>
#include <thread>

#include "absl/strings/str_cat.h"
#include "client/station/guard.h"
#include "client/station/held.h"
#include "client/station/page/page.h"
#include "client/station/report.h"
#include "client/station/verdict.h"
#include "core/status_macros.h"
#include "formats/recording/mcap/format.h"

namespace spanwise::station {
namespace {

constexpr char kLoopback[] = "127.0.0.1";
constexpr char kBinary[] = "application/octet-stream";
// Each open page holds one thread. The rest stay free, so that a Stop never waits for one.
constexpr int kMaxStreams = 12;
constexpr int kHttpThreads = 2 * kMaxStreams;
constexpr double kFrameRateHz = 20;

void Refuse(const absl::Status& status, httplib::Response& response) {
  switch (status.code()) {
    case absl::StatusCode::kPermissionDenied:
    case absl::StatusCode::kUnauthenticated:
      response.status = 403;
      break;
    case absl::StatusCode::kNotFound:
      response.status = 404;
      break;
    case absl::StatusCode::kUnavailable:
    case absl::StatusCode::kDeadlineExceeded:
    case absl::StatusCode::kResourceExhausted:
      response.status = 503;
      break;
    default:
      response.status = 400;
  }
  response.set_content(std::string(status.message()), "text/plain; charset=utf-8");
}

httplib::Server::HandlerResponse Guard(const httplib::Request& request,
                                       httplib::Response& response) {
  const Access reading = request.path == "/" ? Access::kPage : Access::kRead;
  const absl::Status verdict = Admit({.host = request.get_header_value("Host"),
                                      .origin = request.get_header_value("Origin"),
                                      .fetch_site = request.get_header_value("Sec-Fetch-Site")},
                                     request.method == "GET" ? reading : Access::kCommand);
  if (verdict.ok()) return httplib::Server::HandlerResponse::Unhandled;
  Refuse(verdict, response);
  return httplib::Server::HandlerResponse::Handled;
}

absl::Status JudgeStop(const Fleet::Stopped& stop) {
  RETURN_IF_FAILED(stop.answer.status());
  ASSIGN_OR_FAIL(const v1::VehicleStatus status, StatusAfterOrder(stop.remote, stop.vehicle_id));
  return CheckBrakes(status);
}

// A piloted vehicle has nothing to brake, so it is enough that the order can reach it.
absl::Status JudgeCancel(const Remote& remote, const std::string& id) {
  RETURN_IF_FAILED(remote.ClearRoute(id).status());
  ASSIGN_OR_FAIL(const v1::VehicleStatus status, StatusAfterOrder(remote, id));
  return CheckDelivered(status);
}

// Fails if any vehicle may fly on, and names the first.
absl::Status StopAll(Fleet& fleet) {
  const std::vector<Fleet::Stopped> stopped = fleet.StopAll();
  std::vector<std::future<absl::Status>> verdicts;
  verdicts.reserve(stopped.size());
  for (const Fleet::Stopped& stop : stopped) {
    verdicts.push_back(std::async(std::launch::async, JudgeStop, std::cref(stop)));
  }
  absl::Status first;
  int obeying = 0;
  for (std::size_t i = 0; i < stopped.size(); ++i) {
    const absl::Status verdict = verdicts[i].get();
    obeying += verdict.ok();
    first.Update({verdict.code(), absl::StrCat(stopped[i].vehicle_id, ": ", verdict.message())});
  }
  const page::Fleet listed = fleet.Snapshot();
  for (const page::Server& server : listed.servers()) {
    if (!server.fault().empty()) first.Update(absl::UnavailableError(server.fault()));
  }
  if (first.ok()) return first;
  return {first.code(), absl::StrCat(obeying, " of ", stopped.size(),
                                     " known vehicles took the order; ", first.message())};
}

absl::Status Order(Fleet& fleet, const std::string& order, const httplib::Request& request) {
  if (order == "stop-all") return StopAll(fleet);
  const std::string id = request.get_param_value("vehicle");
  ASSIGN_OR_FAIL(const Remote remote, fleet.Locate(id));
  if (order == "stop") return JudgeStop({id, remote, remote.Stop(id)});
  if (order == "cancel") return JudgeCancel(remote, id);
  if (order == "resume") return remote.Resume(id).status();
  if (v1::SetRouteRequest route; order == "route" && route.ParseFromString(request.body)) {
    return remote.SetRoute(id, std::move(route)).status();
  }
  if (v1::StreamMapRequest change; order == "keep-out" && change.ParseFromString(request.body) &&
                                   (change.has_set_keep_out() || change.has_remove_keep_out())) {
    return remote.ChangeMap(id, std::move(change)).status();
  }
  return absl::InvalidArgumentError("the request is not an order that the monitor knows");
}

}  // namespace

struct Monitor::Parts {
  std::string html;
  std::unique_ptr<Fleet> fleet;
  httplib::Server http;
  std::thread listener;
  int port = 0;
  std::atomic<int> streams = 0;
  std::atomic<bool> closing = false;

  absl::Status Listen(int wanted_port) {
    http.new_task_queue = [] { return new httplib::ThreadPool(kHttpThreads); };
    // The library's default would let a second monitor share the port.
    http.set_socket_options([](socket_t socket) {
      const int yes = 1;
      setsockopt(socket, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof(yes));
    });
    // With more, the unread body of a refused request would be taken for the next request.
    http.set_keep_alive_max_count(1);
    http.set_keep_alive_timeout(1);
    http.set_tcp_nodelay(true);
    http.set_payload_max_length(1 << 20);
    http.set_default_headers(
        {{"Cache-Control", "no-store"},
         {"X-Content-Type-Options", "nosniff"},
         {"Content-Security-Policy",
          "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; "
          "img-src data:; connect-src 'self'; frame-ancestors 'none'"}});
    http.set_pre_routing_handler(Guard);
    // From a provider, because the library would compress plain content anew for each request.
    http.Get("/", [this](const httplib::Request&, httplib::Response& response) {
      response.set_content_provider(
          html.size(), "text/html; charset=utf-8",
          [this](std::size_t offset, std::size_t length, httplib::DataSink& sink) {
            return offset <= html.size() && length <= html.size() - offset &&
                   sink.write(html.data() + offset, length);
          });
    });

    if (wanted_port < 0 || wanted_port > 65535) {
      return absl::InvalidArgumentError(
          absl::StrCat("the port must be from 0 to 65535, not ", wanted_port));
    }
    port = wanted_port == 0 ? http.bind_to_any_port(kLoopback) : wanted_port;
    if (port < 0 || (wanted_port != 0 && !http.bind_to_port(kLoopback, port))) {
      return absl::FailedPreconditionError(
          absl::StrCat("cannot listen on ", kLoopback, ":", wanted_port,
                       ": it is in use or not allowed; --port=0 takes a free one"));
    }
    listener = std::thread([this] { http.listen_after_bind(); });
    // Until then, stop() would do nothing.
    while (!http.is_running()) std::this_thread::sleep_for(std::chrono::milliseconds(1));
    return absl::OkStatus();
  }

  void RouteFleet() {
    http.Get("/api/fleet", [this](const httplib::Request&, httplib::Response& response) {
      response.set_content(fleet->Snapshot().SerializeAsString(), kBinary);
    });
    http.Get("/api/watch", [this](const httplib::Request& request, httplib::Response& response) {
      const absl::Status status = OpenStream(request.get_param_value("vehicle"), response);
      if (!status.ok()) Refuse(status, response);
    });
    http.Post("/api/([a-z-]{1,16})",
              [this](const httplib::Request& request, httplib::Response& response) {
                const absl::Status status = Order(*fleet, request.matches[1], request);
                if (!status.ok()) Refuse(status, response);
              });
  }

  absl::Status OpenStream(const std::string& id, httplib::Response& response) {
    ASSIGN_OR_FAIL(const Remote remote, fleet->Locate(id));
    if (++streams > kMaxStreams) {
      --streams;
      return absl::ResourceExhaustedError(
          absl::StrCat("this monitor already serves ", kMaxStreams, " pages"));
    }
    response.set_chunked_content_provider(
        kBinary,
        [this, remote, id](std::size_t, httplib::DataSink& sink) {
          Relay(remote, id, sink);
          sink.done();
          return true;
        },
        [this](bool) { --streams; });
    return absl::OkStatus();
  }

  // Writes frames, each behind its length, until either end goes away or the vehicle moves to
  // another server. A slow page holds up only its own Watch, which the server skips forward.
  void Relay(const Remote& remote, const std::string& id, httplib::DataSink& sink) const {
    v1::WatchRequest request;
    request.set_vehicle_id(id);
    request.set_include_insight(true);
    request.set_include_map(true);
    request.set_max_rate_hz(kFrameRateHz);
    std::mutex mutex;
    HeldTrajectory held;
    const auto send = [&sink](const page::Frame& frame) {
      const std::string bytes = mcap::Encode(frame.SerializeAsString());
      return sink.write(bytes.data(), bytes.size());
    };
    const auto on_watch = [&](v1::WatchResponse& response) {
      page::Frame frame;
      frame.set_time_s(
          std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
              .count());
      *frame.mutable_watch() = std::move(response);
      {
        const std::lock_guard lock(mutex);
        held.AddChangeTo(frame);
      }
      if (!frame.watch().status().connected()) {
        const absl::StatusOr<Remote> home = fleet->Locate(id);
        if (home.ok() && home->address() != remote.address()) return false;
      }
      return !closing && send(frame);
    };
    const auto on_spans = [&](const v1::SubscribeSpansResponse& response) {
      const std::lock_guard lock(mutex);
      if (response.has_snapshot()) held.Replace(response.snapshot());
      if (response.has_update()) held.Apply(response.update());
    };
    if (const absl::Status ending = remote.Watch(request, on_watch, on_spans); !ending.ok()) {
      page::Frame frame;
      frame.set_fault(std::string(ending.message()));
      send(frame);
    }
  }
};

Monitor::Monitor(std::unique_ptr<Parts> parts) : parts_(std::move(parts)) {}

absl::StatusOr<std::unique_ptr<Monitor>> Monitor::ServeFleet(std::unique_ptr<Fleet> fleet,
                                                             int port) {
  RETURN_IF_FAILED(CheckPageIsBuiltIn());
  auto parts = std::make_unique<Parts>();
  parts->html = page::Html();
  parts->fleet = std::move(fleet);
  parts->fleet->KeepSurveying();
  parts->RouteFleet();
  RETURN_IF_FAILED(parts->Listen(port));
  return std::unique_ptr<Monitor>(new Monitor(std::move(parts)));
}

absl::StatusOr<std::unique_ptr<Monitor>> Monitor::ServeBeside(const Endpoint& server) {
  const auto serve = [&server](int port) -> absl::StatusOr<std::unique_ptr<Monitor>> {
    ASSIGN_OR_FAIL(std::unique_ptr<Fleet> fleet, Fleet::Open({server}));
    return ServeFleet(std::move(fleet), port);
  };
  absl::StatusOr<std::unique_ptr<Monitor>> monitor = serve(kDefaultMonitorPort);
  return monitor.ok() ? std::move(monitor) : serve(0);
}

absl::StatusOr<std::unique_ptr<Monitor>> Monitor::ServePage(std::string html, int port) {
  auto parts = std::make_unique<Parts>();
  parts->html = std::move(html);
  RETURN_IF_FAILED(parts->Listen(port));
  return std::unique_ptr<Monitor>(new Monitor(std::move(parts)));
}

Monitor::~Monitor() {
  parts_->closing = true;
  parts_->http.stop();
  parts_->listener.join();
}

std::string Monitor::url() const {
  return absl::StrCat("http://", kLoopback, ":", parts_->port, "/");
}

}  // namespace spanwise::station
