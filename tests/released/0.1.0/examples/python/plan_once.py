#!/usr/bin/python3
"""Plans one flight round a wall, and prints it as t x y z. Usage: plan_once.py [HOST:PORT]"""

import sys

import grpc
import numpy as np
from spans import evaluate
from spanwise.v1.map_pb2 import PackedPoints
from spanwise.v1.planner_pb2 import PlanRequest, Scene
from spanwise.v1.planner_pb2_grpc import PlannerStub
from spanwise.v1.settings_pb2 import Settings
from spanwise.v1.types_pb2 import Box, Vec3

STEP_NS = 50_000_000


def main(address: str = "127.0.0.1:50051") -> None:
    wall = np.array([[3, y / 10, z / 10] for y in range(-20, 21) for z in range(31)], dtype="<f4")
    fence = Box(min_m=Vec3(x=-2, y=-5, z=0.5), max_m=Vec3(x=8, y=5, z=2.5))
    scene = Scene(settings=Settings(fence=fence), obstacles=PackedPoints(data=wall.tobytes()))

    planner = PlannerStub(grpc.insecure_channel(address))
    plan = planner.Plan(PlanRequest(scene=scene, start_m=Vec3(z=1), route_m=[Vec3(x=6, z=1)]))
    if not plan.spans:
        sys.exit(plan.refusal.text)

    end_ns = plan.spans[-1].start_ns + plan.spans[-1].duration_ns
    for time_ns in range(0, end_ns + STEP_NS, STEP_NS):
        (x, y, z), _, _ = evaluate(plan.spans, time_ns)
        print(f"{time_ns * 1e-9:.2f} {x:.3f} {y:.3f} {z:.3f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
