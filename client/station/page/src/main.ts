import "./style/page.css";
import "./style/panels.css";
import "./style/stage.css";
import { byId, showNote } from "./dom";
import { Live } from "./live/live";
import { Playback, unpackTape } from "./playback";
import { View } from "./view/view";

async function main(): Promise<void> {
  const view = new View();
  if (!view.works) {
    showNote(byId("notice"), {
      text: "This browser has no WebGL, so there is no 3-D view.",
      tone: "warn",
    });
  }
  const tape = byId("tape").textContent;
  if (tape) new Playback(view, await unpackTape(tape)).run();
  else await new Live(view).run();
}

main().catch((error: Error) => {
  showNote(byId("alert"), { text: `The page could not start: ${error.message}`, tone: "bad" });
});
