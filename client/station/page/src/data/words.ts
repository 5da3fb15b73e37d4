import type { SensorStatus } from "../gen/spanwise/v1/flight_pb";
import { Phase, SensorHealth } from "../gen/spanwise/v1/flight_pb";
import type { Reason, Vec3 } from "../gen/spanwise/v1/types_pb";
import { Cause } from "../gen/spanwise/v1/types_pb";

/** How urgently something is coloured. */
export type Tone = "calm" | "busy" | "good" | "warn" | "bad";

export interface Note {
  text: string;
  tone: Tone;
}

const phases: Partial<Record<Phase, Note>> = {
  [Phase.IDLE]: { text: "Idle", tone: "calm" },
  [Phase.WAITING]: { text: "Waiting", tone: "warn" },
  [Phase.FLYING]: { text: "Flying", tone: "busy" },
  [Phase.LOOKING]: { text: "Looking", tone: "busy" },
  [Phase.STOPPING]: { text: "Stopping", tone: "warn" },
  [Phase.STOPPED]: { text: "Stopped", tone: "warn" },
  [Phase.BLOCKED]: { text: "Blocked", tone: "bad" },
  [Phase.ARRIVED]: { text: "Arrived", tone: "good" },
  [Phase.PILOTED]: { text: "Piloted", tone: "warn" },
  [Phase.GIVING_WAY]: { text: "Giving way", tone: "warn" },
};

/** The banner for a vehicle that a mover is about to hit. */
export function moverAlarm(name: string, reason: Reason | undefined): Note | undefined {
  if (reason?.finerCause !== Cause.MOVER_ALARM) return undefined;
  return { text: `Mover alarm for ${name}: ${reason.text}`, tone: "bad" };
}

export function describe({ phase, reason }: { phase: Phase; reason?: Reason }): Note {
  if (reason?.finerCause === Cause.MOVER_ALARM) return { text: "Mover alarm", tone: "bad" };
  if (reason?.finerCause === Cause.YIELDING && phase === Phase.FLYING) {
    return { text: "Yielding", tone: "busy" };
  }
  if (reason?.cause === Cause.CANNOT_STOP) return { text: "Cannot stop", tone: "bad" };
  // A phase or a cause from a later release is never shown as good news.
  const note = phases[phase] ?? { text: `Phase ${phase}`, tone: "warn" };
  const isCauseKnown = (reason?.cause ?? Cause.UNSPECIFIED) in Cause;
  return isCauseKnown || note.tone === "bad" ? note : { ...note, tone: "warn" };
}

const healths: Partial<Record<SensorHealth, Note>> = {
  [SensorHealth.GOOD]: { text: "Good", tone: "good" },
  [SensorHealth.NOISY]: { text: "Noisy", tone: "warn" },
  [SensorHealth.BLIND]: { text: "Blind", tone: "bad" },
  [SensorHealth.SILENT]: { text: "Silent", tone: "bad" },
};

export function describeSensor({ health }: Pick<SensorStatus, "health">): Note {
  return healths[health] ?? { text: `Health ${health}`, tone: "warn" };
}

/** Never "-0.0". */
export function fixed(value: number, digits: number): string {
  return (Number(value.toFixed(digits)) + 0).toFixed(digits);
}

export function coordinates({ x, y, z }: Vec3): string {
  return [x, y, z].map((value) => fixed(value, 2)).join(", ");
}

export function sentence(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1) + (/[^.!?]$/.test(text) ? "." : "");
}

export function plural(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}
