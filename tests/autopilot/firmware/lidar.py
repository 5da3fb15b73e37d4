"""A lidar's own process. Reads the true pose in the world as lines of JSON, and sends the nearest
point of a cloud in each direction. Usage: lidar.py HOST:PORT FILE_OF_XYZ_FLOATS"""

import json
import sys
import time
from collections.abc import Iterator

import grpc
import numpy as np
from numpy.typing import NDArray
from spanwise.v1.map_pb2 import PackedPoints, Scan, SensorModel
from spanwise.v1.planner_pb2 import StreamMapRequest
from spanwise.v1.planner_pb2_grpc import PlannerStub
from spanwise.v1.types_pb2 import Pose, Quaternion

Points = NDArray[np.float32]

RANGE_M, FOV_RAD, CELL_RAD = 15, 1.5, 0.025


def sweep(cloud: Points, position: list[float], axes: list[list[float]]) -> Points:
    rays = (cloud - np.float32(position)) @ np.float32(axes).T
    x, y, z = rays.T
    ranges = np.sqrt(x * x + y * y + z * z)
    elevation = np.arcsin(z / ranges)
    seen = np.flatnonzero((ranges < RANGE_M) & (np.abs(elevation) < FOV_RAD / 2))
    seen = seen[np.argsort(-ranges[seen])]
    rows = ((elevation[seen] + FOV_RAD / 2) / CELL_RAD).astype(int)
    columns = ((np.arctan2(y[seen], x[seen]) + np.pi) / CELL_RAD).astype(int)
    image = np.full((int(FOV_RAD / CELL_RAD) + 2, int(2 * np.pi / CELL_RAD) + 2), -1)
    image[rows, columns] = seen  # The nearest is written last.
    return rays[image[image >= 0]]


def scans(cloud: Points) -> Iterator[StreamMapRequest]:
    for pose in map(json.loads, sys.stdin):
        if time.monotonic() - pose["time"] > 0.2:
            continue
        scan = Scan(
            stamp_ns=round(pose["time"] * 1e9),
            mounting=Pose(orientation=Quaternion(w=1)),
            sensor=SensorModel(
                max_range_m=RANGE_M,
                vertical_fov_rad=FOV_RAD,
                silence_is_free=True,
                point_spacing_m=0.1,
            ),
            points=PackedPoints(data=sweep(cloud, pose["position"], pose["axes"]).tobytes()),
        )
        yield StreamMapRequest(vehicle_id="vehicle", scan=scan)


if __name__ == "__main__":
    planner = PlannerStub(grpc.insecure_channel(sys.argv[1]))
    for answer in planner.StreamMap(scans(np.fromfile(sys.argv[2], "<f4").reshape(-1, 3))):
        if answer.HasField("refusal"):
            print("lidar:", answer.refusal.message, flush=True)
