#!/usr/bin/python3
"""A vehicle that follows its spans exactly, and prints its flight as t x y z.

It moves only through space that it has seen, so run stream_scans.py beside it.
Usage: follow_spans.py [HOST:PORT [VEHICLE]]
"""

import math
import sys
import threading
import time
from collections.abc import Iterable, Iterator

import grpc
import numpy as np
from spans import evaluate, to_vec3
from spanwise.v1 import planner_pb2 as rpc
from spanwise.v1.flight_pb2 import PHASE_ARRIVED, VehicleState
from spanwise.v1.planner_pb2_grpc import PlannerStub
from spanwise.v1.settings_pb2 import Settings
from spanwise.v1.types_pb2 import (
    UPDATE_KIND_CONTINUE,
    UPDATE_KIND_RESTART,
    UPDATE_KIND_STOP,
    Box,
    Quaternion,
    Span,
    Vec3,
)


class Vehicle:
    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.spans: list[Span] = []
        self.revision = self.received_revision = self.received_ns = 0

    def receive(self, changes: Iterable[rpc.SubscribeSpansResponse]) -> None:
        """Takes an update that is in time, and is a restart or builds on the revision held."""
        try:
            for change in changes:
                if not change.HasField("update"):
                    continue  # Snapshots are for watchers.
                with self.lock:
                    self.received_ns = now_ns = time.monotonic_ns()
                    update = change.update
                    self.received_revision = update.revision
                    is_restart = update.kind == UPDATE_KIND_RESTART
                    builds_on = update.kind in (UPDATE_KIND_CONTINUE, UPDATE_KIND_STOP)
                    fits = is_restart or (builds_on and update.base_revision == self.revision)
                    if not fits or update.takeover_ns <= now_ns:
                        continue  # The next state reports the refusal.
                    kept = [] if is_restart else self.spans[-100:]
                    recent = [span for span in kept if span.start_ns < update.takeover_ns]
                    self.spans = recent + list(update.spans)
                    self.revision = update.revision
        except grpc.RpcError:
            pass  # What is held ends at rest.

    def states(self, lease: str) -> Iterator[rpc.StreamStateRequest]:
        position, velocity, yaw = np.array([0.0, 0, 1]), np.zeros(3), 0.0
        while True:
            with self.lock:
                now_ns = time.monotonic_ns()
                if self.spans:
                    position, velocity, yaw = evaluate(self.spans, now_ns)
                state = VehicleState(
                    stamp_ns=now_ns,
                    position_m=to_vec3(position),
                    velocity_m_s=to_vec3(velocity),
                    orientation=Quaternion(z=math.sin(yaw / 2), w=math.cos(yaw / 2)),
                    revision=self.revision,
                    received_revision=self.received_revision,
                    received_ns=self.received_ns,
                )
            print(f"{now_ns * 1e-9:.2f} {position[0]:.3f} {position[1]:.3f} {position[2]:.3f}")
            yield rpc.StreamStateRequest(lease=lease, state=state)
            time.sleep(0.02)


def main(address: str = "127.0.0.1:50051", vehicle_id: str = "vehicle") -> None:
    planner = PlannerStub(grpc.insecure_channel(address))
    metadata = [("spanwise-vehicle", vehicle_id)]
    fence = Box(min_m=Vec3(x=-2, y=-5, z=0.5), max_m=Vec3(x=8, y=5, z=2.5))
    request = rpc.ConnectRequest(settings=Settings(fence=fence))
    lease = planner.Connect(request, metadata=metadata).lease

    vehicle = Vehicle()
    changes = planner.SubscribeSpans(rpc.SubscribeSpansRequest(lease=lease), metadata=metadata)
    threading.Thread(target=vehicle.receive, args=[changes], daemon=True).start()
    planner.SetRoute(rpc.SetRouteRequest(route_m=[Vec3(x=6, z=1)]), metadata=metadata)

    answers = planner.StreamState(vehicle.states(lease), metadata=metadata)
    for answer in answers:
        for event in answer.cycle.events:
            print(event.reason.text, file=sys.stderr)
        if answer.cycle.phase == PHASE_ARRIVED:
            break
    answers.cancel()
    planner.Disconnect(rpc.DisconnectRequest(lease=lease), metadata=metadata)


if __name__ == "__main__":
    main(*sys.argv[1:])
