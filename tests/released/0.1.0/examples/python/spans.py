"""Evaluates spans. This is all the mathematics that a client needs."""

from collections.abc import Sequence

import numpy as np
from numpy.polynomial import polynomial
from numpy.typing import NDArray
from spanwise.v1.types_pb2 import Span, Vec3

Array = NDArray[np.float64]

BASIS_TIMES_120 = np.array(
    [
        [1, 26, 66, 26, 1, 0],
        [-5, -50, 0, 50, 5, 0],
        [10, 20, -60, 20, 10, 0],
        [-10, 20, 0, -20, 10, 0],
        [5, -20, 30, -20, 5, 0],
        [-1, 5, -10, 10, -5, 1],
    ]
)


def to_vec3(xyz: Array) -> Vec3:
    return Vec3(x=xyz[0], y=xyz[1], z=xyz[2])


def evaluate(spans: Sequence[Span], time_ns: int) -> tuple[Array, Array, float]:
    """Position, velocity and yaw. It coasts before the first span, and hovers after the last."""
    span = next((span for span in reversed(spans) if span.start_ns <= time_ns), spans[0])
    u = min(max((time_ns - span.start_ns) / span.duration_ns, 0), 1)
    points = np.array([[point.x, point.y, point.z] for point in span.points_m])
    coefficients = BASIS_TIMES_120 @ points / 120
    position = polynomial.polyval(u, coefficients)
    velocity = polynomial.polyval(u, polynomial.polyder(coefficients)) / (span.duration_ns * 1e-9)
    position += velocity * min(time_ns - span.start_ns, 0) * 1e-9
    return position, velocity, span.start_yaw_rad + u * (span.end_yaw_rad - span.start_yaw_rad)
