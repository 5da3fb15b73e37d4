#!/usr/bin/python3
"""A sensor's own process: streams numpy scans for a vehicle that another process has connected.

Usage: stream_scans.py [HOST:PORT [VEHICLE]]
"""

import sys
import time
from collections.abc import Iterator

import grpc
import numpy as np
from spans import Array
from spanwise.v1.map_pb2 import PackedPoints, Scan, SensorModel
from spanwise.v1.planner_pb2 import GetStatusRequest, StreamMapRequest
from spanwise.v1.planner_pb2_grpc import PlannerStub
from spanwise.v1.types_pb2 import Pose, Vec3

Metadata = list[tuple[str, str]]

HEIGHT_ON_BODY_M = 0.1


def read_lidar(planner: PlannerStub, metadata: Metadata) -> tuple[int, Array]:
    """Stands in for a driver, and sees a pillar at x = 3 m from where the server has the vehicle.

    A real one returns time.monotonic_ns() at the sweep, and N x 3 points in the sensor's frame.
    """
    state = planner.GetStatus(GetStatusRequest(), metadata=metadata).status.state
    q, at = state.orientation, state.position_m
    angle, height = np.mgrid[:32, :60].reshape(2, -1) * [[0.2], [0.1]]
    normals = np.stack([np.cos(angle), np.sin(angle), 0 * angle], axis=1)
    rays = 0.5 * normals + np.outer(height, [0, 0, 1]) + [3 - at.x, -at.y, -at.z]
    rays = rays[(rays * normals).sum(axis=1) < 0]
    axis = -np.array([q.x, q.y, q.z])
    in_body = rays + 2 * np.cross(axis, np.cross(axis, rays) + q.w * rays)
    return state.stamp_ns, in_body - [0, 0, HEIGHT_ON_BODY_M]


def scans(planner: PlannerStub, metadata: Metadata) -> Iterator[StreamMapRequest]:
    while True:
        stamp_ns, points = read_lidar(planner, metadata)
        scan = Scan(
            stamp_ns=stamp_ns,
            mounting=Pose(position_m=Vec3(z=HEIGHT_ON_BODY_M)),
            # All of this band counts as seen, so state no more than the real sensor covers.
            sensor=SensorModel(
                max_range_m=10, vertical_fov_rad=1.5, silence_is_free=True, point_spacing_m=0.1
            ),
            points=PackedPoints(data=points.astype("<f4").tobytes()),
        )
        yield StreamMapRequest(scan=scan)
        time.sleep(0.1)


def main(address: str = "127.0.0.1:50051", vehicle: str = "vehicle") -> None:
    # By default gRPC waits ever longer between attempts, and so finds a restarted server late.
    waits = [(f"grpc.{name}_reconnect_backoff_ms", 200) for name in ("initial", "max")]
    planner = PlannerStub(grpc.insecure_channel(address, options=waits))
    metadata = [("spanwise-vehicle", vehicle)]
    while True:  # The vehicle may connect later, and the server may restart.
        try:
            # Unless a call is waiting, gRPC looks at a new connection only every 5 s.
            planner.GetStatus(GetStatusRequest(), metadata=metadata, wait_for_ready=True)
            for answer in planner.StreamMap(scans(planner, metadata), metadata=metadata):
                if answer.HasField("refusal"):
                    print("refused:", answer.refusal.message, file=sys.stderr)
        except grpc.RpcError as error:
            print("waiting:", error.details(), file=sys.stderr)
        time.sleep(0.2)


if __name__ == "__main__":
    main(*sys.argv[1:])
