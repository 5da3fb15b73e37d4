import { fromBinary } from "@bufbuild/protobuf";
import { base64Decode } from "@bufbuild/protobuf/wire";
import { History } from "./data/history";
import { timedPatch } from "./data/maps";
import type { Note } from "./data/words";
import { describe, fixed, moverAlarm } from "./data/words";
import { byId, setText, showNote } from "./dom";
import type { Tape } from "./gen/page_pb";
import { TapeSchema } from "./gen/page_pb";
import { EventLog } from "./panels/events";
import { FleetList } from "./panels/fleet";
import { Player } from "./panels/player";
import { Plots } from "./panels/plots";
import { VehiclePanel } from "./panels/vehicle";
import type { View } from "./view/view";

/** A tape is in the page as base64 of its zlib-compressed bytes. */
export async function unpackTape(text: string): Promise<Tape> {
  const stream = new Blob([base64Decode(text).slice()])
    .stream()
    .pipeThrough(new DecompressionStream("deflate"));
  return fromBinary(TapeSchema, new Uint8Array(await new Response(stream).arrayBuffer()));
}

/** The page as a report, or the player of a recording. */
export class Playback {
  private readonly list = new FleetList((key) => this.choose(Number(key)));
  private readonly panel = new VehiclePanel();
  private readonly log = new EventLog((timeS) => `${fixed(Math.max(timeS, 0), 1)} s`);
  private readonly plots = new Plots();
  private readonly player = new Player((timeS) => this.show(timeS));
  private history = new History();
  private name = "";
  private durationS = 0;

  constructor(
    private readonly view: View,
    private readonly tape: Tape,
  ) {}

  run(): void {
    const { title, flights } = this.tape;
    document.title = `${title} · Spanwise`;
    setText(byId("source"), title);
    setText(byId("fleet-title"), "How each flight ended");
    byId("fleet-panel").hidden = flights.length < 2;
    this.alert();
    if (flights.length > 0) this.choose(0);
    else showNote(byId("notice"), { text: "There is no flight to show.", tone: "calm" });
  }

  /** An alarm takes the place of the tape's warnings. */
  private alert(alarm?: Note): void {
    const text = this.tape.warnings.join(" ");
    showNote(byId("alert"), alarm ?? (text ? { text, tone: "warn" } : undefined));
  }

  private choose(index: number): void {
    const flight = this.tape.flights[index];
    if (!flight) return;
    const entries = this.tape.flights.map(({ name, frames }, i) => {
      const last = frames.at(-1)?.watch?.status;
      return {
        key: String(i),
        name,
        state: describe(last ?? { phase: 0 }),
        detail: last?.reason?.text ?? "",
      };
    });
    this.list.show(entries, String(index));

    this.name = flight.name;
    this.history = new History();
    for (const frame of flight.frames) this.history.add(frame, frame.timeS);
    this.durationS = Math.max(this.history.latest?.timeS ?? 0, 0.1);
    this.view.clear();
    const map = this.tape.maps[flight.mapIndex];
    if (map) this.view.cloud.update(new Map([["all", timedPatch(map, this.view.origin)]]));
    this.plots.show(this.history.moments, 0, this.durationS);
    this.player.load(this.durationS);
  }

  private show(timeS: number): void {
    const moments = this.history.until(timeS);
    this.view.show(moments, timeS);
    this.panel.show(this.name, moments.at(-1)?.status);
    this.alert(moverAlarm(this.name, moments.at(-1)?.status.reason));
    this.log.show(this.history.events.filter((logged) => logged.timeS <= timeS));
    this.plots.mark(timeS / this.durationS);
  }
}
