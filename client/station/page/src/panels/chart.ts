import UPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import { element } from "../dom";
import { palette } from "../palette";

export interface Trace {
  label: string;
  colour: string;
  style?: "limit" | "faint" | "dots";
}

const axis: UPlot.Axis = {
  stroke: "#46566b",
  font: "11px system-ui, sans-serif",
  grid: { stroke: "#e3e8ee", width: 1 },
  ticks: { show: false },
  gap: 3,
};

function seriesFor({ label, colour, style }: Trace): UPlot.Series {
  const series = { label, stroke: colour, width: style ? 1.25 : 2, points: { show: false } };
  if (style === "limit") return { ...series, dash: [6, 4] };
  if (style !== "dots") return series;
  return { ...series, paths: () => null, points: { show: true, size: 4, fill: colour } };
}

/** One plot against time, from zero up, that fills its place in the page. */
export class Chart {
  private readonly plot: UPlot;
  private readonly playhead = element("div", "playhead");

  constructor(parent: HTMLElement, title: string, unit: string, traces: readonly Trace[]) {
    const keys = traces.map(({ label, colour }) => {
      const swatch = element("i", "");
      swatch.style.color = colour;
      return element("span", "", swatch, label);
    });
    const caption = element("figcaption", "", element("b", "", title), ` ${unit}`);
    caption.append(element("small", "", ...keys));
    const figure = element("figure", "plot", caption);
    parent.append(figure);

    const options: UPlot.Options = {
      width: 200,
      height: 100,
      padding: [6, 12, 0, 0],
      legend: { show: false },
      cursor: { show: false },
      scales: {
        x: { time: false },
        y: { range: (_plot, _least, most) => [0, Math.max(most ?? 1, 0.01) * 1.12] },
      },
      axes: [
        {
          ...axis,
          size: 24,
          gap: 6,
          space: 48,
          values: (_plot, ticks) => ticks.map((t) => `${t} s`),
        },
        { ...axis, size: 32, space: 20 },
      ],
      series: [{}, ...traces.map(seriesFor)],
    };
    this.plot = new UPlot(options, [[], ...traces.map(() => [])], figure);
    this.playhead.style.cssText = `position: absolute; height: 100%; border-left: 1.5px solid ${palette.ink}`;
    this.playhead.hidden = true;
    this.plot.over.append(this.playhead);
    new ResizeObserver(() => {
      const height = figure.clientHeight - caption.clientHeight;
      this.plot.setSize({ width: figure.clientWidth, height });
    }).observe(figure);
  }

  /** `values` has a column for each trace. A null is a break in its line. */
  setData(timesS: number[], values: (number | null)[][], fromS: number, toS: number): void {
    this.plot.setData([timesS, ...values], false);
    this.plot.setScale("x", { min: fromS, max: toS });
  }

  /** Draws an upright line at this fraction of the width. */
  mark(fraction: number): void {
    this.playhead.hidden = false;
    this.playhead.style.left = `${100 * fraction}%`;
  }
}
