import type { Moment } from "../data/history";
import { byId } from "../dom";
import type { StageTimes, Vec3 } from "../gen/spanwise/v1/types_pb";
import { palette } from "../palette";
import type { Trace } from "./chart";
import { Chart } from "./chart";

interface Curve extends Trace {
  read(now: Moment, before: Moment | undefined): number | undefined;
}

const blue = "#1558d6";

function limit(label: string, read: Curve["read"]): Curve {
  return { label, colour: palette.limit, style: "limit", read };
}

/** The limits hold for each axis, so it is the largest axis that must stay under them. */
function vector(read: (now: Moment) => Vec3 | undefined): Curve[] {
  const sized = (size: (...axes: number[]) => number) => (now: Moment) => {
    const value = read(now);
    return value && size(Math.abs(value.x), Math.abs(value.y), Math.abs(value.z));
  };
  return [
    { label: "total", colour: "#9aa7b8", style: "faint", read: sized(Math.hypot) },
    { label: "top axis", colour: blue, read: sized(Math.max) },
  ];
}

/** A status repeats the times of the last planning, so only a change is a new point. */
function stage(label: string, colour: string, field: keyof StageTimes & `${string}Ns`): Curve {
  const read: Curve["read"] = (now, before) => {
    const spentNs = now.status.times?.[field];
    return spentNs && spentNs !== before?.status.times?.[field] ? Number(spentNs) / 1e6 : undefined;
  };
  return { label, colour, style: "dots", read };
}

const sheets: [title: string, unit: string, curves: Curve[]][] = [
  [
    "Speed",
    "m/s",
    [
      ...vector(({ status }) => status.state?.velocityMS),
      limit("limit", ({ settings }) => settings.maxVelMS),
    ],
  ],
  [
    "Acceleration",
    "m/s²",
    [
      ...vector(({ status }) => status.setpoint?.accelerationMS2),
      limit("limit", ({ settings }) => settings.maxAccMS2),
    ],
  ],
  [
    "Clearance",
    "m",
    [
      // 0 stands for not known, as in the report of a plan.
      { label: "to the map", colour: blue, read: ({ status }) => status.clearanceM || undefined },
      limit("radius", ({ settings }) => settings.radiusM),
    ],
  ],
  [
    "Tracking error",
    "m",
    [
      {
        label: "from setpoint",
        colour: blue,
        read: ({ status }) => status.setpoint && status.trackingErrorM,
      },
      limit("limit", ({ settings }) => settings.maxTrackingErrorM),
    ],
  ],
  [
    "Stage timings",
    "ms",
    [
      stage("map", "#7d8a9c", "mapNs"),
      stage("search", blue, "searchNs"),
      stage("tube", palette.tube, "tubeNs"),
      stage("optimise", "#e08700", "optimiseNs"),
      stage("certify", palette.route, "certifyNs"),
    ],
  ],
];

export class Plots {
  private readonly charts = sheets.map(([title, unit, curves]) => ({
    chart: new Chart(byId("plots"), title, unit, curves),
    curves,
  }));

  /** Plots from `fromS` to `toS`, on an axis whose zero is at `zeroS`. */
  show(all: readonly Moment[], fromS: number, toS: number, zeroS = 0): void {
    const first = Math.max(
      all.findLastIndex(({ timeS }) => timeS < fromS),
      0,
    );
    const moments = all.slice(first);
    const timesS = moments.map(({ timeS }) => timeS - zeroS);
    // No line is drawn across a time of which nothing is known.
    const longestStepS = Math.max(2.5, (toS - fromS) / 200);
    const sample = (read: Curve["read"], now: Moment, before?: Moment): number | null =>
      before && now.timeS - before.timeS > longestStepS ? null : (read(now, before) ?? null);
    for (const { chart, curves } of this.charts) {
      const values = curves.map(({ read }) =>
        moments.map((now, i) => sample(read, now, all[first + i - 1])),
      );
      chart.setData(timesS, values, fromS - zeroS, toS - zeroS);
    }
  }

  mark(fraction: number): void {
    for (const { chart } of this.charts) chart.mark(fraction);
  }
}
