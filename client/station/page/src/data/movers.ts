// What a status says of the things that move.
import { Vector3 } from "three";
import type { VehicleStatus } from "../gen/spanwise/v1/flight_pb";
import type { Mover } from "../gen/spanwise/v1/map_pb";
import { Cause } from "../gen/spanwise/v1/types_pb";

/** Where a mover is expected to be, and how far from there it may be instead. */
export interface Forecast {
  middle: Vector3;
  doubtM: number;
}

/** For the instant `aheadS` after `nowNs`, if the mover accelerates by `accMS2` at most. */
export function forecast(mover: Mover, nowNs: bigint, aheadS: number, accMS2: number): Forecast {
  const ageS = Number(nowNs - mover.stampNs) / 1e9 + aheadS;
  const middle = new Vector3().copy(mover.positionM ?? new Vector3());
  if (mover.velocityMS) middle.addScaledVector(new Vector3().copy(mover.velocityMS), ageS);
  const grownM = mover.velocityDoubtMS * Math.abs(ageS) + (accMS2 * ageS * ageS) / 2;
  return { middle, doubtM: mover.positionDoubtM + grownM };
}

/** The mover that the reason names. An id does not count within a longer word or a number. */
export function namedMover({ reason, movers }: VehicleStatus): Mover | undefined {
  // Yielding and the alarm are finer causes of these.
  if (reason?.cause !== Cause.OBSTACLE_AHEAD && reason?.cause !== Cause.CANNOT_STOP) {
    return undefined;
  }
  const ids = movers
    .map(({ id }) => id)
    .sort((a, b) => b.length - a.length)
    .map((id) => id.replace(/[^\w\s]/g, "\\$&"));
  const [named] = reason.text.match(`(?<![\\w-]\\.?)(?:${ids.join("|")})(?!\\.?[\\w-])`) ?? [];
  return movers.find(({ id }) => id === named);
}
