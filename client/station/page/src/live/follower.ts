import { History } from "../data/history";
import { Tiles } from "../data/maps";
import type { Frame } from "../gen/page_pb";
import type { View } from "../view/view";
import { watch } from "./api";

const mostMoments = 6000; // Five minutes of trail.
const mostEvents = 500;

export function nowS(): number {
  return (performance.timeOrigin + performance.now()) / 1000;
}

/** Keeps one vehicle's stream open, through any loss, and feeds the view from it. */
export class Follower {
  readonly history = new History();
  /** Why the last stream ended, until a new one speaks. */
  fault = "";

  private readonly tiles: Tiles;
  private clockOffsetS = 0;
  private stream: AbortController | undefined;

  constructor(
    readonly vehicle: string,
    private readonly view: View,
  ) {
    this.tiles = new Tiles(view.origin);
    view.clear();
  }

  /** Call a few times a second. */
  tend(): void {
    this.view.cloud.update(this.tiles.takeChanges());
    // A browser opens only six connections to a host. Hidden tabs must leave some for Stop.
    if (document.hidden) this.close();
    if (document.hidden || this.stream) return;

    this.stream = new AbortController();
    this.history.restart();
    this.clockOffsetS = Number.POSITIVE_INFINITY;
    watch(this.vehicle, this.stream, (frame) => this.take(frame))
      .catch((error: Error) => {
        if (error.name === "Error") this.fault = error.message;
      })
      .finally(() =>
        setTimeout(() => {
          this.stream = undefined;
        }, 500),
      );
  }

  close(): void {
    this.stream?.abort();
  }

  private take(frame: Frame): void {
    this.fault = frame.fault;
    // Only a stream's first message has the settings. The map then comes again from nothing.
    if (frame.watch?.settings) this.tiles.clear();
    if (frame.watch?.map) this.tiles.apply(frame.watch.map);
    // By the monitor's clock, so that frames which the page is slow to read count as old.
    this.clockOffsetS = Math.min(this.clockOffsetS, nowS() - frame.timeS);
    this.history.add(frame, frame.timeS + this.clockOffsetS);
    this.history.trim(mostMoments, mostEvents);
    this.view.show(this.history.moments);
  }
}
