"""Runs each example against a real server, and checks the flight that it prints."""

import os
import subprocess
import sys
import unittest
from pathlib import Path

import numpy as np

BIN = Path(os.environ["SPANWISE_BIN"])
# Today's examples, unless these name a release's: the start of each program's path, and a folder.
CPP = os.environ.get("CPP_EXAMPLES", f"{BIN}/example_")
PYTHON = Path(
    os.environ.get(
        "PYTHON_EXAMPLES", Path(__file__).resolve().parents[2] / "client/examples/python"
    )
)
RADIUS_M = 0.3


def from_wall(points):
    return np.linalg.norm(points - np.clip(points, [3, -2, 0], [3, 2, 3]), axis=1)


def from_pillar(points):
    return np.hypot(points[:, 0] - 3, points[:, 1]) - 0.5


class Examples(unittest.TestCase):
    def start(self, *command):
        process = self.enterContext(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        self.addCleanup(process.kill)
        return process

    def setUp(self):
        server = self.start(BIN / "spanwise-server", "--listen=127.0.0.1:0", "--log=error")
        self.address = server.stdout.readline().split()[-1]

    def expect_flight(self, distance, *command):
        run = subprocess.run(command, stdout=subprocess.PIPE, text=True, timeout=60, check=True)
        points = np.loadtxt(run.stdout.splitlines())[:, 1:]
        np.testing.assert_allclose(points[[0, -1]], [[0, 0, 1], [6, 0, 1]], atol=0.15)
        # The radius is kept from points 0.1 m apart, so a little less from the surface between.
        self.assertGreater(distance(points).min(), RADIUS_M - 0.015)

    def test_cpp_plans_once(self):
        self.expect_flight(from_wall, f"{CPP}plan_once")

    def test_cpp_onboard_loop_flies(self):
        self.expect_flight(from_pillar, f"{CPP}onboard_loop", self.address)

    def test_python_plans_once(self):
        self.expect_flight(from_wall, sys.executable, "-B", PYTHON / "plan_once.py", self.address)

    def test_python_follows_spans_through_scans_from_another_process(self):
        self.start(sys.executable, "-B", PYTHON / "stream_scans.py", self.address)
        follow = PYTHON / "follow_spans.py"
        self.expect_flight(from_pillar, sys.executable, "-B", follow, self.address)


if __name__ == "__main__":
    unittest.main()
