// The server as an operator meets it: access, health, reflection, metrics, logs and shutdown.
#include <google/protobuf/empty.pb.h>
#include <grpcpp/impl/codegen/rpc_method.h>

#include "proto/wire/health.h"
#include "server/rpc/access.h"
#include "server/server.h"
#include "tests/rpc/harness.h"

namespace spanwise::test {
namespace {

using testing::HasSubstr;

constexpr char kTokens[] = R"(spanwise-credentials 1
# role    name     token
vehicle   vehicle  vehicle-0123456789
vehicle   other    other-0123456789ab
operator  desk     operator-0123456789
viewer    wall     viewer-0123456789
)";

void MakeCertificate(const Folder& folder, const std::string& name) {
  const ShellResult result = Shell(
      "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 1 "
      "-subj /CN=test -addext subjectAltName=IP:127.0.0.1 -keyout " +
      folder / (name + ".key") + " -out " + folder / (name + ".pem"));
  ASSERT_EQ(result.exit_status, 0) << result.output;
}

class Guarded : public testing::Test {
 protected:
  void SetUp() override {
    MakeCertificate(folder, "server");
    server =
        StartServer({"--tls-cert=" + folder / "server.pem", "--tls-key=" + folder / "server.key",
                     "--credentials=" + folder.Write("tokens", kTokens)});
    vehicle = std::make_unique<Vehicle>(With("vehicle-0123456789"));
  }

  Endpoint With(const std::string& token) const {
    return {.address = server->address(), .ca_file = folder / "server.pem", .token = token};
  }

  // The code of each call about the vehicle.
  static std::vector<Code> Watching(Client& client) {
    return {client.Call(&Stub::GetStatus).status().code(), client.Watch().Next().code(),
            client.Spans().Next().code()};
  }
  static std::vector<Code> Commanding(Client& client) {
    const v1::PlanRequest plan = wire::ToProto(PlanRequest{{0, 0, 1}, {0, 0, 0}, 0, {{1, 0, 1}}});
    return {client.Call(&Stub::ClearRoute).status().code(),
            client.SetRoute({{1, 0, 1}}).code(),
            client.Call(&Stub::Stop).status().code(),
            client.Call(&Stub::Resume).status().code(),
            client.SetKeepOut("a", {{9, 9, 0}, {10, 10, 1}}).code(),
            client.Call(&Stub::Plan, plan).status().code()};
  }
  static std::vector<Code> Flying(Client& client) {
    return {client.Connect().status().code(), client.Call(&Stub::Disconnect).status().code(),
            client.States().Send(StateAt(0, {0, 0, 1}, "")).code(),
            client.Map().Send(ScanOf({})).code(),
            client.Map().Send(Parse<v1::StreamMapRequest>("movers {}")).code()};
  }

  Folder folder;
  std::unique_ptr<ServerProcess> server;
  std::unique_ptr<Vehicle> vehicle;
};

TEST_F(Guarded, EachRoleMayDoItsPartAndNoMore) {
  const auto all = [](Code code) { return testing::Each(code); };
  for (const char* token : {"", "viewer-0123456780", "viewer-"}) {
    Client stranger(With(token));
    for (const auto calls : {Watching, Commanding, Flying}) {
      EXPECT_THAT(calls(stranger), all(Code::kUnauthenticated));
    }
    EXPECT_THAT(stranger.Call(&Stub::ListVehicles).status(), Fails(Code::kUnauthenticated));
  }
  Client other(With("other-0123456789ab"));
  for (const auto calls : {Watching, Commanding, Flying}) {
    EXPECT_THAT(calls(other), all(Code::kPermissionDenied));
  }
  EXPECT_EQ(other.Call(&Stub::ListVehicles).value().vehicles_size(), 0);
  v1::StreamMapRequest named_in_field = ScanOf({});
  named_in_field.set_vehicle_id("vehicle");
  EXPECT_THAT(Client(With("other-0123456789ab"), "").Map().Send(named_in_field),
              Fails(Code::kPermissionDenied, "other"));

  Client viewer(With("viewer-0123456789"));
  EXPECT_THAT(Watching(viewer), all(Code::kOk));
  EXPECT_THAT(Commanding(viewer), all(Code::kPermissionDenied));
  EXPECT_THAT(Flying(viewer), all(Code::kPermissionDenied));
  EXPECT_EQ(viewer.Call(&Stub::ListVehicles).value().role(), v1::ROLE_VIEWER);
  EXPECT_EQ(viewer.Status().orders().ByteSizeLong(), 0);

  Client desk(With("operator-0123456789"));
  EXPECT_THAT(Watching(desk), all(Code::kOk));
  EXPECT_THAT(Commanding(desk), all(Code::kOk));
  EXPECT_THAT(Flying(desk), all(Code::kPermissionDenied));
  EXPECT_TRUE(vehicle->Reaches({1, 0, 1}));
}

TEST_F(Guarded, AStrangersMessageIsNotEvenParsed) {
  const google::protobuf::LogSilencer silence;
  v1::StopRequest unparsable;
  unparsable.set_vehicle_id("\xff");
  EXPECT_THAT(Client(With("")).Call(&Stub::Stop, unparsable).status(),
              Fails(Code::kUnauthenticated, "token"));
  EXPECT_THAT(Client(With("operator-0123456789")).Call(&Stub::Stop, unparsable).status(),
              Fails(Code::kInternal));
}

TEST_F(Guarded, OnlyAClientThatTrustsTheCertificateGetsThrough) {
  EXPECT_THAT(CheckHealth(With("")), Succeeds());
  EXPECT_THAT(CheckHealth({server->address()}), Fails(Code::kUnavailable));
  MakeCertificate(folder, "another");
  EXPECT_THAT(CheckHealth({.address = server->address(), .ca_file = folder / "another.pem"}),
              Fails(Code::kUnavailable));
}

TEST(Access, TokensAreCheckedWithoutTlsToo) {
  const Folder folder;
  const auto server = StartServer({"--credentials=" + folder.Write("tokens", kTokens)});
  EXPECT_THAT(Client({server->address()}).Connect().status(), Fails(Code::kUnauthenticated));
  EXPECT_THAT(
      Client({.address = server->address(), .token = "vehicle-0123456789"}).Connect().status(),
      Succeeds());
}

TEST(Access, ReadsCredentialsInAnyEncodingAndWithAnyLineEnds) {
  const std::string text = "spanwise-credentials 1\r# Tokens\rviewer wall 0123456789abcdef\r";
  std::string utf16 = "\xFF\xFE";
  for (const char letter : text) utf16 += {letter, '\0'};
  for (const std::string& bytes : {text, utf16}) {
    const absl::StatusOr<server::Access> access = server::Access::Parse(bytes);
    ASSERT_THAT(access.status(), Succeeds());
    EXPECT_EQ(access->Identify("Bearer 0123456789abcdef").value().name, "wall");
  }
}

TEST(Access, ABadCredentialsFileNamesTheLineAndNoToken) {
  const auto parse = [](const std::string& text) { return server::Access::Parse(text).status(); };
  const std::string head = "spanwise-credentials 1\r\n";
  const std::string line = "viewer a 0123456789abcdef\r\n";
  EXPECT_THAT(parse("\xEF\xBB\xBF" + head + line), Succeeds());
  const Code bad = Code::kInvalidArgument;
  EXPECT_THAT(parse(head), Fails(bad, "no token"));
  EXPECT_THAT(parse(line), Fails(bad, "must begin"));
  EXPECT_THAT(parse("spanwise-credentials 2\n" + line), Fails(bad, "version \"2\""));
  EXPECT_THAT(parse(head + "admin a 0123456789abcdef"), Fails(bad, "line 2: expected ROLE"));
  EXPECT_THAT(parse(head + "viewer a short"), Fails(bad, "at least 16"));
  EXPECT_THAT(parse(head + line + line), Fails(bad, "line 3: an earlier line"));
  EXPECT_THAT(parse(head + line + line), testing::Not(Fails(bad, "0123")));
}

// The files do not exist, so that nothing would listen even if the guard let it by.
TEST(Access, NothingGoesBeyondLoopbackUnprotectedUnlessAskedFor) {
  const auto start = [](server::ServerOptions options) {
    return server::Server::Start(std::move(options)).status();
  };
  const auto refused = Fails(Code::kInvalidArgument, "--insecure");
  EXPECT_THAT(start({.listen = "0.0.0.0:0", .credentials_file = "absent"}), refused);
  EXPECT_THAT(start({.listen = "[::]:0", .tls_cert_file = "absent", .tls_key_file = "absent"}),
              refused);
  EXPECT_THAT(start({.metrics_listen = "0.0.0.0:0", .credentials_file = "absent"}), refused);
  EXPECT_THAT(start({.listen = "0.0.0.0:0", .credentials_file = "absent", .insecure = true}),
              Fails(Code::kNotFound, "absent"));
  EXPECT_THAT(OpenChannel({.address = "server.invalid:1", .token = "secret"}).status(),
              Fails(Code::kInvalidArgument, "in clear"));
}

TEST(Program, BadFlagsAndABusyPortGetOneLineAndStatus2) {
  const auto server = StartServer();
  for (const std::string& flags : std::vector<std::string>{
           "--listen=" + server->address(), "--listen=127.0.0.1", "--listen=127.0.0.1:70000",
           "--listen=127.0.0.1:0 --tls-cert=a", "--listen=127.0.0.1:0 --max-vehicles=0",
           "--listen=127.0.0.1:0 --metrics=" + server->address(), "--colour"}) {
    const ShellResult result = Shell(SERVER_PROGRAM " --exit-with-parent </dev/null " + flags);
    EXPECT_EQ(result.exit_status, 2) << flags;
    EXPECT_THAT(result.output, testing::MatchesRegex("spanwise-server: [^\n]+\n"));
  }
}

TEST(Program, LogsItsStartAndEndsWithItsParent) {
  const ShellResult result =
      Shell("true | " SERVER_PROGRAM " --listen=127.0.0.1:0 --exit-with-parent");
  EXPECT_EQ(result.exit_status, 0);
  EXPECT_THAT(result.output, HasSubstr("listening on 127.0.0.1:"));
  EXPECT_THAT(result.output, HasSubstr("info    server: shutting down as the parent has ended"));
}

TEST(Program, ShutsDownCleanlyInMidFlight) {
  const auto server = StartServer();
  const std::string probe = SERVER_PROGRAM " --probe=" + server->address();
  EXPECT_EQ(Shell(probe).exit_status, 0);
  Vehicle vehicle({server->address()});
  ASSERT_THAT(vehicle.link().SetRoute({{20, 0, 1}}), Succeeds());
  vehicle.Fly(2);
  Client client({server->address()});
  auto spans = client.Spans();
  ASSERT_THAT(spans.Next(), Succeeds());

  EXPECT_THAT(server->Stop(), Succeeds());
  EXPECT_THAT(spans.Next(), Fails(Code::kUnavailable));
  EXPECT_EQ(Shell(probe).exit_status, 1);
  EXPECT_GT(vehicle.speed(), 1);
  vehicle.Fly(4);
  EXPECT_EQ(vehicle.speed(), 0);
}

TEST(Program, DescribesItselfByReflection) {
  // An Empty keeps the fields that it does not know, so it can stand for any message.
  using Any = google::protobuf::Empty;
  const auto server = StartServer();
  const auto channel = OpenChannel({server->address()}).value();
  grpc::ClientContext context;
  const std::unique_ptr<grpc::ClientReaderWriter<Any, Any>> rpc(
      grpc::internal::ClientReaderWriterFactory<Any, Any>::Create(
          channel.get(),
          {"/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo",
           grpc::internal::RpcMethod::BIDI_STREAMING},
          &context));
  constexpr int kFileContainingSymbol = 4;
  Any message;
  Any::GetReflection()->MutableUnknownFields(&message)->AddLengthDelimited(kFileContainingSymbol,
                                                                           "spanwise.v1.Planner");
  ASSERT_TRUE(rpc->Write(message));
  ASSERT_TRUE(rpc->Read(&message));
  EXPECT_THAT(message.SerializeAsString(), HasSubstr("SubscribeSpans"));
}

TEST(Metrics, CountAFlightAndPassPromtool) {
  const auto server =
      server::Server::Start({.listen = "127.0.0.1:0", .metrics_listen = "127.0.0.1:0"}).value();
  Vehicle vehicle({server->address()});
  ASSERT_THAT(vehicle.link().SetRoute({{2, 0, 1}}), Succeeds());
  ASSERT_TRUE(vehicle.Reaches({2, 0, 1}));
  EXPECT_THAT(vehicle.link().SetRoute({{0, 0, 9}}), Fails(Code::kOutOfRange));

  const std::string scrape =
      "curl -sS --noproxy '*' http://" + server->metrics_address() + "/metrics";
  const std::string text = Shell(scrape).output;
  EXPECT_THAT(text, HasSubstr("spanwise_vehicles{phase=\"arrived\"} 1\n"));
  EXPECT_THAT(text, HasSubstr("spanwise_connected_vehicles 1\n"));
  EXPECT_THAT(text, HasSubstr("spanwise_sensors{health=\"good\"} 1\n"));
  EXPECT_THAT(text, HasSubstr("spanwise_updates_total{kind=\"restart\"} 1\n"));
  EXPECT_THAT(text, HasSubstr("{code=\"OUT_OF_RANGE\",method=\"SetRoute\"} 1\n"));
  EXPECT_THAT(text, HasSubstr("spanwise_inputs_total{kind=\"state\",result=\"accepted\"} " +
                              std::to_string(vehicle.trail().size()) + "\n"));
  if (Shell("command -v promtool").exit_status != 0) GTEST_SKIP() << "promtool is not installed";
  const ShellResult check = Shell(scrape + " | promtool check metrics");
  EXPECT_EQ(check.exit_status, 0) << check.output;
}

}  // namespace
}  // namespace spanwise::test
