import type { Note } from "../data/words";
import { byId, element, setText, showNote } from "../dom";

export interface Entry {
  key: string;
  name: string;
  state: Note;
  /** Shown on hover. */
  detail: string;
}

/** The list of vehicles. Its rows are kept, so that a press is not lost to a refresh. */
export class FleetList {
  private readonly list = byId("fleet");
  private rows: { key: string; button: HTMLElement; badge: HTMLElement }[] = [];

  constructor(private readonly choose: (key: string) => void) {}

  show(entries: readonly Entry[], chosen: string | undefined): void {
    if (
      entries.length !== this.rows.length ||
      entries.some(({ key }, i) => key !== this.rows[i]?.key)
    ) {
      this.rows = entries.map(({ key, name }) => {
        const badge = element("span", "badge");
        const button = element("button", "name", element("span", "", name), badge);
        button.addEventListener("click", () => this.choose(key));
        return { key, button, badge };
      });
      this.list.replaceChildren(...this.rows.map(({ button }) => element("li", "", button)));
    }
    this.rows.forEach(({ key, button, badge }, i) => {
      button.setAttribute("aria-current", String(key === chosen));
      button.title = entries[i]?.detail ?? "";
      showNote(badge, entries[i]?.state);
    });
    setText(byId("fleet-count"), String(entries.length));
  }
}
