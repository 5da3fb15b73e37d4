"""Opens the files of release 0.1.0 with today's programs, and checks that nothing is lost."""

import json
import os
import subprocess
import tempfile
import tomllib
import unittest
from pathlib import Path

import grpc
from spanwise.v1 import planner_pb2 as rpc
from spanwise.v1.planner_pb2_grpc import PlannerStub

BIN = Path(os.environ["SPANWISE_BIN"])
RELEASE = Path(__file__).resolve().parent / "0.1.0"


class Files(unittest.TestCase):
    def spanwise(self, *arguments, statuses=(0,)):
        run = subprocess.run([BIN / "spanwise", *arguments], capture_output=True, text=True)
        self.assertIn(run.returncode, statuses, run.stdout + run.stderr)
        return run

    def assert_holds(self, found, released, path=""):
        """Every released value is still there. Later releases may add keys."""
        if isinstance(released, dict):
            for key, value in released.items():
                self.assertIn(key, found, path)
                self.assert_holds(found[key], value, f"{path}.{key}")
        elif isinstance(released, list):
            self.assertEqual(len(found), len(released), path)
            for i, value in enumerate(released):
                self.assert_holds(found[i], value, f"{path}[{i}]")
        else:
            self.assertAlmostEqual(found, released, places=9, msg=path)

    def test_the_recording_sums_up_as_it_did(self):
        summary = self.spanwise("replay", RELEASE / "flight.mcap", "--json").stdout
        self.assert_holds(json.loads(summary), json.loads((RELEASE / "flight.json").read_text()))

    def test_the_recording_replays_alike_or_names_its_release(self):
        run = self.spanwise("replay", RELEASE / "flight.mcap", "--verify", statuses=(0, 1))
        if run.returncode == 0:
            self.assertIn("each of 103 steps", run.stdout)
        else:
            self.assertRegex(run.stderr, r"differs at step .* Release 0\.1\.0 recorded it")

    def test_every_setting_keeps_its_value(self):
        file = RELEASE / "vehicle.toml"
        printed = self.spanwise("settings", f"--settings={file}").stdout
        released = tomllib.loads(file.read_text())
        del released["version"]
        self.assert_holds(tomllib.loads(printed), released)

    def test_the_scenarios_pass(self):
        scenarios = list(RELEASE.glob("scenarios/*.toml"))
        self.assertEqual(self.spanwise("scenario", *scenarios).stdout.count("passed "), 4)

    def test_each_token_keeps_its_role_and_name(self):
        tokens = Path(self.enterContext(tempfile.TemporaryDirectory())) / "tokens.txt"
        tokens.touch(0o600)
        tokens.write_bytes((RELEASE / "tokens.txt").read_bytes())
        command = [BIN / "spanwise-server", "--listen=127.0.0.1:0", f"--credentials={tokens}"]
        server = self.enterContext(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        self.addCleanup(server.kill)
        planner = PlannerStub(grpc.insecure_channel(server.stdout.readline().split()[-1]))

        def call(method, request, who):
            metadata = [("authorization", f"Bearer example-token-of-the-{who}")]
            try:
                return method(request, metadata=metadata)
            except grpc.RpcError as error:
                return error.code()

        for who in ["vehicle", "operator", "viewer"]:
            role = call(planner.ListVehicles, rpc.ListVehiclesRequest(), who).role
            self.assertEqual(rpc.Role.Name(role), f"ROLE_{who.upper()}")
        stranger = call(planner.ListVehicles, rpc.ListVehiclesRequest(), "stranger")
        self.assertEqual(stranger, grpc.StatusCode.UNAUTHENTICATED)
        self.assertTrue(
            call(planner.Connect, rpc.ConnectRequest(vehicle_id="drone-1"), "vehicle").lease
        )
        other = call(planner.Connect, rpc.ConnectRequest(vehicle_id="drone-2"), "vehicle")
        self.assertEqual(other, grpc.StatusCode.PERMISSION_DENIED)


if __name__ == "__main__":
    unittest.main()
