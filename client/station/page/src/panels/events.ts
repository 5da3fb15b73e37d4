import type { LoggedEvent } from "../data/history";
import { describe, sentence } from "../data/words";
import { byId, element } from "../dom";

const mostShown = 200;

/** The event log, newest first. */
export class EventLog {
  private newest: LoggedEvent | undefined;

  constructor(private readonly clock: (timeS: number) => string) {}

  show(events: readonly LoggedEvent[]): void {
    if (events.at(-1) === this.newest) return;
    this.newest = events.at(-1);
    const rows = events.slice(-mostShown).map(({ timeS, event }) => {
      const { text, tone } = describe(event);
      const row = element("li", "", element("b", "", text), element("time", "", this.clock(timeS)));
      row.append(element("p", "", sentence(event.reason?.text ?? "")));
      row.dataset.tone = tone;
      return row;
    });
    byId("events").replaceChildren(...rows.reverse());
  }
}
