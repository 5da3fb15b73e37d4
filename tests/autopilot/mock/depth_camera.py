"""A depth camera's own process. Reads the true pose in NED as lines of JSON, and sends what it sees
of the ground and one pillar. Usage: depth_camera.py HOST:PORT NORTH EAST RADIUS"""

import json
import sys

import grpc
import numpy as np
from spanwise.v1.map_pb2 import DEPTH_ENCODING_FLOAT32_M, DepthImage, Scan, SensorModel
from spanwise.v1.planner_pb2 import StreamMapRequest
from spanwise.v1.planner_pb2_grpc import PlannerStub
from spanwise.v1.types_pb2 import Pose, Quaternion, Vec3

WIDTH, HEIGHT, FOCAL = 128, 76, 67.0
FORWARD_M, PITCH_DOWN_RAD = 0.1, 0.1


def rotate(q, vectors):
    return vectors + 2 * np.cross(q[1:], np.cross(q[1:], vectors) + q[0] * vectors)


def render(pose, pillar):
    row, column = np.mgrid[:HEIGHT, :WIDTH]
    right, down = (column - (WIDTH - 1) / 2) / FOCAL, (row - (HEIGHT - 1) / 2) / FOCAL
    c, s = np.cos(PITCH_DOWN_RAD), np.sin(PITCH_DOWN_RAD)
    rays = rotate(pose["q"], np.stack([c - s * down, right, s + c * down], axis=-1))
    eye = pose["position"] + rotate(pose["q"], np.array([FORWARD_M, 0, 0]))
    flat, offset = rays[..., :2], eye[:2] - pillar[:2]
    a, b = (flat**2).sum(axis=-1), flat @ offset
    with np.errstate(invalid="ignore", divide="ignore"):
        hits = [
            (-b - np.sqrt(b * b - a * (offset @ offset - pillar[2] ** 2))) / a,
            -eye[2] / rays[..., 2],
        ]
    return np.min([np.where(depth > 0, depth, np.inf) for depth in hits], axis=0)


def frames(pillar):
    tilt = Quaternion(y=np.sin(PITCH_DOWN_RAD / 2), w=np.cos(PITCH_DOWN_RAD / 2))
    for pose in map(json.loads, sys.stdin):
        image = DepthImage(
            data=render(pose, pillar).astype("<f4").tobytes(),
            encoding=DEPTH_ENCODING_FLOAT32_M,
            width_px=WIDTH,
            height_px=HEIGHT,
            fx_px=FOCAL,
            fy_px=FOCAL,
            cx_px=(WIDTH - 1) / 2,
            cy_px=(HEIGHT - 1) / 2,
        )
        scan = Scan(
            stamp_ns=round(pose["time"] * 1e9),
            mounting=Pose(position_m=Vec3(x=FORWARD_M), orientation=tilt),
            sensor=SensorModel(max_range_m=6),
            depth=image,
        )
        yield StreamMapRequest(vehicle_id="vehicle", scan=scan)


if __name__ == "__main__":
    planner = PlannerStub(grpc.insecure_channel(sys.argv[1]))
    for answer in planner.StreamMap(frames(np.array(sys.argv[2:], dtype=float))):
        if answer.HasField("refusal"):
            print("camera:", answer.refusal.message, flush=True)
