import type { Frame } from "../gen/page_pb";
import type { Event, Insight, VehicleStatus } from "../gen/spanwise/v1/flight_pb";
import type { Settings } from "../gen/spanwise/v1/settings_pb";
import type { TrajectorySnapshot } from "../gen/spanwise/v1/types_pb";

/** All that is known of a vehicle at one instant, besides its map. */
export interface Moment {
  timeS: number;
  settings: Settings;
  status: VehicleStatus;
  insight?: Insight;
  held?: TrajectorySnapshot;
}

export interface LoggedEvent {
  timeS: number;
  event: Event;
}

/** One vehicle's moments and events, oldest first. */
export class History {
  readonly moments: Moment[] = [];
  readonly events: LoggedEvent[] = [];
  private known: Partial<Moment> = {};

  get latest(): Moment | undefined {
    return this.moments.at(-1);
  }

  add({ watch, held }: Frame, timeS: number): void {
    const settings = watch?.settings ?? this.known.settings;
    const insight = watch?.insight ?? this.known.insight;
    this.known = { settings, insight, held: held ?? this.known.held };
    const status = watch?.status;
    if (!status || !settings) return;

    const moment = { ...this.known, timeS, settings, status };
    while (this.latest && this.latest.timeS >= timeS) this.moments.pop();
    this.moments.push(moment);
    for (const event of watch.events) {
      if (watch.settings && this.hasLogged(event)) continue;
      const ageS = Number((status.state?.stampNs ?? 0n) - event.stampNs) / 1e9;
      // An event from before the first state has no stamp.
      const happenedS = event.stampNs === 0n && watch.settings ? timeS : timeS - Math.max(ageS, 0);
      this.events.push({ timeS: happenedS, event });
    }
  }

  /** Forgets what the last stream said of the plan, before a new one starts. */
  restart(): void {
    this.known = {};
  }

  trim(mostMoments: number, mostEvents: number): void {
    this.moments.splice(0, this.moments.length - mostMoments);
    this.events.splice(0, this.events.length - mostEvents);
    // Only the latest moment of a live flight is drawn in full.
    const past = this.moments.at(-2);
    if (!past) return;
    const status = { ...past.status, movers: [] };
    Object.assign(past, { status, insight: undefined, held: undefined });
  }

  /** The moments up to `timeS`, and always the first. */
  until(timeS: number): Moment[] {
    const count = this.moments.findLastIndex((moment) => moment.timeS <= timeS) + 1;
    return this.moments.slice(0, Math.max(count, 1));
  }

  /** A stream's first message repeats recent events, which an earlier stream may have brought. */
  private hasLogged({ sequence, stampNs }: Event): boolean {
    return this.events.some(
      ({ event }) => event.sequence === sequence && event.stampNs === stampNs,
    );
  }
}
