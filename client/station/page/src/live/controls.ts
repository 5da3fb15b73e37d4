import type { Box3 } from "three";
import type { Moment } from "../data/history";
import { sentence } from "../data/words";
import { byId, element, showNote } from "../dom";
import type { View } from "../view/view";
import * as api from "./api";
import { Tools } from "./tools";

/** Everything with which an operator commands the fleet. */
export class Controls {
  private readonly tools: Tools;
  private vehicle = "";
  private stopped = false;
  private keepOuts: readonly string[] = [];
  private fade: number | undefined;

  constructor(view: View) {
    this.tools = new Tools(view, {
      fly: (route) =>
        this.order(
          "The route",
          this.stopped ? "route sent. Resume will start it" : "route sent",
          (id) => api.setRoute(id, route),
        ),
      keepOut: (box) =>
        this.order("The keep-out", "keep-out added", (id) => this.addKeepOut(id, box)),
    });
    byId("stop").addEventListener("click", () => this.order("Stop", "told to stop", api.stop));
    byId("stop-all").addEventListener("click", () =>
      this.order("Stop", "told to stop", api.stopAll, "the fleet"),
    );
    byId("resume").addEventListener("click", () =>
      this.order("Resume", "told to resume", api.resume),
    );
    byId("cancel-route").addEventListener("click", () =>
      this.order("Cancelling", "route cancelled", api.cancelRoute),
    );
    byId("answer").addEventListener("click", () => showNote(byId("answer"), undefined));
  }

  show(allowed: boolean, fleet: readonly string[], vehicle: string, now: Moment | undefined): void {
    if (vehicle !== this.vehicle) this.tools.reset();
    this.vehicle = vehicle;

    const orders = now?.status.orders;
    byId("commands").hidden = !allowed || !vehicle;
    byId("stop-all").hidden = fleet.every((id) => id === vehicle);
    this.stopped = Boolean(orders?.stopRequested);
    byId<HTMLButtonElement>("resume").disabled = !this.stopped;
    byId("cancel-route").hidden = !allowed || !orders?.routeM.length || orders.goalReached;
    byId("tools").hidden = !allowed || !now?.status.state;
    this.tools.follow(now);
    this.listKeepOuts(allowed ? (orders?.keepOuts ?? []).map(({ name }) => name) : []);
  }

  private addKeepOut(vehicle: string, { min, max }: Box3): Promise<void> {
    let number = 1;
    while (this.keepOuts.includes(`Keep-out ${number}`)) ++number;
    const value = { name: `Keep-out ${number}`, box: { minM: min, maxM: max } };
    return api.changeKeepOut(vehicle, { case: "setKeepOut", value });
  }

  private listKeepOuts(names: readonly string[]): void {
    if (JSON.stringify(names) === JSON.stringify(this.keepOuts)) return;
    this.keepOuts = names;
    const rows = names.map((value) => {
      const remove = element("button", "", "Remove");
      remove.addEventListener("click", () =>
        this.order("The removal", "keep-out removed", (id) =>
          api.changeKeepOut(id, { case: "removeKeepOut", value }),
        ),
      );
      return element("li", "name", element("span", "", value), remove);
    });
    byId("keep-outs").replaceChildren(...rows);
  }

  /** Sends an order and shows the answer. A failure stays until it is pressed or replaced. */
  private async order(
    subject: string,
    done: string,
    send: (vehicle: string) => Promise<void>,
    who: string = this.vehicle,
  ): Promise<boolean> {
    const answer = byId("answer");
    const fault = await send(who).then(
      () => "",
      (error: Error) => sentence(`${subject} failed for ${who}: ${error.message}`),
    );
    clearTimeout(this.fade);
    if (fault) {
      showNote(answer, { text: fault, tone: "bad" });
      return false;
    }
    showNote(answer, { text: `${who}: ${done}.`, tone: "good" });
    this.fade = window.setTimeout(() => showNote(answer, undefined), 2500);
    return true;
  }
}
