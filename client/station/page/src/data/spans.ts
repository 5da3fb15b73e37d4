import { Vector3 } from "three";
import type { Span } from "../gen/spanwise/v1/types_pb";

/** 120 times the basis matrix of a uniform quintic B-spline. Row i goes with u to the power i. */
const basis = [
  [1, 26, 66, 26, 1, 0],
  [-5, -50, 0, 50, 5, 0],
  [10, 20, -60, 20, 10, 0],
  [-10, 20, 0, -20, 10, 0],
  [5, -20, 30, -20, 5, 0],
  [-1, 5, -10, 10, -5, 1],
];

function positionAt(span: Span, timeNs: bigint): Vector3 {
  const u = Number(timeNs - span.startNs) / Number(span.durationNs);
  const position = new Vector3();
  span.pointsM.forEach((point, j) => {
    const weight = basis.reduceRight((sum, row) => sum * u + (row[j] ?? 0), 0) / 120;
    position.addScaledVector(new Vector3().copy(point), weight);
  });
  return position;
}

/** World points along the trajectory from `fromNs` to `toNs`, or to its end. */
export function trace(spans: readonly Span[], fromNs: bigint, toNs?: bigint): Vector3[] {
  const steps = 4n;
  const points: Vector3[] = [];
  spans.forEach((span, i) => {
    const startNs = span.startNs > fromNs ? span.startNs : fromNs;
    let endNs = span.startNs + span.durationNs;
    for (const limitNs of [spans[i + 1]?.startNs, toNs]) {
      if (limitNs !== undefined && limitNs < endNs) endNs = limitNs;
    }
    for (let step = points.length ? 1n : 0n; startNs < endNs && step <= steps; ++step) {
      points.push(positionAt(span, startNs + ((endNs - startNs) * step) / steps));
    }
  });
  return points;
}
