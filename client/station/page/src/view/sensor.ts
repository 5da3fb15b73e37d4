import { Quaternion, Vector3 } from "three";
import type { SensorView } from "../gen/spanwise/v1/flight_pb";
import { segmentsOf } from "./shapes";

function ray(azimuthRad: number, elevationRad: number): Vector3 {
  const level = Math.cos(elevationRad);
  return new Vector3(
    level * Math.cos(azimuthRad),
    level * Math.sin(azimuthRad),
    Math.sin(elevationRad),
  );
}

/** The outline of what a sensor sees out to its range, as world points to be joined in pairs. */
export function outlineOf({ pose, sensor }: SensorView): Vector3[] {
  if (!pose?.positionM) return [];
  const across = (sensor?.horizontalFovRad ?? 2 * Math.PI) / 2;
  const up = (sensor?.verticalFovRad ?? Math.PI) / 2;
  const centre = sensor?.verticalCentreRad ?? 0;
  const sweep = (direction: (fraction: number) => Vector3): Vector3[] =>
    segmentsOf(Array.from({ length: 65 }, (_, i) => direction(i / 32 - 1)));

  const ends: Vector3[] = [];
  if (across > 0.99 * Math.PI) {
    // All round: its horizon, or the rims of its band.
    const rims = up > 0.49 * Math.PI ? [0] : [centre - up, centre + up];
    ends.push(...rims.flatMap((elevation) => sweep((f) => ray(f * Math.PI, elevation))));
  } else {
    const direction = (y: number, z: number): Vector3 =>
      across < Math.PI / 2
        ? new Vector3(1, y * Math.tan(across), z * Math.tan(up)).normalize()
        : ray(y * across, centre + z * up);
    for (const side of [-1, 1]) {
      ends.push(...sweep((f) => direction(f, side)), ...sweep((f) => direction(side, f)));
      ends.push(new Vector3(), direction(side, -1), new Vector3(), direction(side, 1));
    }
  }
  const { x = 0, y = 0, z = 0, w = 1 } = pose.orientation ?? {};
  const rotation = new Quaternion(x, y, z, w).normalize();
  const position = pose.positionM;
  const rangeM = sensor?.maxRangeM ?? 10;
  return ends.map((end) =>
    end.clone().multiplyScalar(rangeM).applyQuaternion(rotation).add(position),
  );
}
