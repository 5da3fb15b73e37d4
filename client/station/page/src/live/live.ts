import { create } from "@bufbuild/protobuf";
import type { Note } from "../data/words";
import { describe, moverAlarm, sentence } from "../data/words";
import { byId, showNote } from "../dom";
import type { Vehicle } from "../gen/page_pb";
import { FleetSchema } from "../gen/page_pb";
import type { VehicleStatus } from "../gen/spanwise/v1/flight_pb";
import { EventLog } from "../panels/events";
import { FleetList } from "../panels/fleet";
import { Plots } from "../panels/plots";
import { VehiclePanel } from "../panels/vehicle";
import type { View } from "../view/view";
import { listFleet } from "./api";
import { Controls } from "./controls";
import { Follower, nowS } from "./follower";
import type { Doubt } from "./health";
import { doubtAbout, linkSummary, noMonitor, serverFaults, staleS } from "./health";

const plotSpanS = 30;

/** The page as a ground station. */
export class Live {
  private readonly list = new FleetList((id) => this.choose(id));
  private readonly panel = new VehiclePanel();
  private readonly log = new EventLog((timeS) => new Date(timeS * 1000).toTimeString().slice(0, 8));
  private readonly plots = new Plots();
  private readonly controls: Controls;
  private fleet = create(FleetSchema);
  private vehicles = new Map<string, Vehicle>();
  private linked = true;
  private plotsDueS = 0;
  private follower: Follower | undefined;

  constructor(private readonly view: View) {
    this.controls = new Controls(view);
  }

  async run(): Promise<never> {
    const named = new URLSearchParams(location.hash.slice(1)).get("vehicle");
    setInterval(() => this.refresh(), 250);
    for (;;) {
      try {
        this.fleet = await listFleet();
        this.vehicles = new Map(
          this.fleet.vehicles.map((one) => [one.status?.vehicleId ?? "", one]),
        );
        this.linked = true;
      } catch {
        this.linked = false;
      }
      // After this the choice is the user's alone, so that Stop never changes its aim by itself.
      const first = named ?? [...this.vehicles.keys()][0];
      if (!this.follower && first) this.choose(first);
      await new Promise((wake) => setTimeout(wake, 400));
    }
  }

  private choose(id: string): void {
    if (id === this.follower?.vehicle) return;
    if (this.follower) history.replaceState(null, "", `#${new URLSearchParams({ vehicle: id })}`);
    this.follower?.close();
    this.follower = new Follower(id, this.view);
    document.title = `${id} · Spanwise`;
    this.refresh();
  }

  private doubtAbout(id: string): Doubt | undefined {
    const doubt = this.linked ? doubtAbout(id, this.vehicles.get(id)) : noMonitor;
    if (doubt || id !== this.follower?.vehicle) return doubt;
    const { fault, history } = this.follower;
    if (!fault && nowS() - (history.latest?.timeS ?? nowS()) < staleS) return undefined;
    return {
      text: "Stale",
      tone: "warn",
      why: sentence(`The view is not up to date: ${fault || "reconnecting"}`),
    };
  }

  /** The chosen vehicle's stream is fresher than the fleet's list. */
  private statusOf(id: string): VehicleStatus | undefined {
    const followed = id === this.follower?.vehicle && this.follower.history.latest?.status;
    return followed || this.vehicles.get(id)?.status;
  }

  /** Of the whole fleet, whichever vehicle is chosen. */
  private alarms(): Note[] {
    return [...this.vehicles.keys()]
      .filter((id) => !this.doubtAbout(id))
      .flatMap((id) => moverAlarm(id, this.statusOf(id)?.reason) ?? []);
  }

  private refresh(): void {
    if (this.linked && this.fleet.servers.length === 0) return; // No answer yet.
    this.follower?.tend();
    const chosen = this.follower?.vehicle ?? "";
    const { moments = [], events = [] } = this.follower?.history ?? {};
    const now = moments.at(-1);
    const doubt = chosen ? this.doubtAbout(chosen) : this.linked ? undefined : noMonitor;

    showNote(byId("source"), this.linked ? linkSummary(this.fleet) : noMonitor);
    const fault = doubt ? { text: doubt.why, tone: doubt.tone } : serverFaults(this.fleet);
    const alarms = this.alarms();
    const text = [...alarms, ...(fault ? [fault] : [])].map((one) => sentence(one.text)).join(" ");
    showNote(byId("alert"), alarms.length ? { text, tone: "bad" } : fault);
    document.body.classList.toggle("stale", Boolean(doubt));
    const awaited = chosen
      ? `Waiting for the first state of ${chosen}.`
      : "No vehicle has connected yet.";
    const waiting = !now?.status.state && byId("alert").hidden;
    if (this.view.works)
      showNote(byId("notice"), waiting ? { text: awaited, tone: "calm" } : undefined);

    this.showFleet(chosen);
    this.controls.show(this.fleet.mayCommand, [...this.vehicles.keys()], chosen, now);
    this.panel.show(chosen, now?.status, doubt);
    this.log.show(events);
    const timeS = nowS();
    if (document.hidden || timeS < this.plotsDueS) return;
    this.plotsDueS = timeS + 0.4;
    this.plots.show(moments, timeS - plotSpanS, timeS, timeS);
  }

  private showFleet(chosen: string): void {
    const ids = [...new Set([...this.vehicles.keys(), chosen])].filter(Boolean).sort();
    const entries = ids.map((id) => {
      const server = this.vehicles.get(id)?.server;
      const status = this.statusOf(id);
      const doubt = this.doubtAbout(id);
      const state = doubt ?? describe(status ?? { phase: 0 });
      const detail = doubt?.why ?? `On ${server?.address}. ${sentence(status?.reason?.text ?? "")}`;
      return { key: id, name: id, state, detail };
    });
    this.list.show(entries, chosen);
    this.view.showNeighbours(
      [...this.vehicles].flatMap(([id, { status }]) => {
        const position = status?.state?.positionM;
        return position && id !== chosen && !this.doubtAbout(id) ? [{ id, position }] : [];
      }),
    );
  }
}
