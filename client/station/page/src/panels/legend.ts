import type { Object3D } from "three";
import { byId, element } from "../dom";
import { heightRamp } from "../palette";

/** Something in the view that has an entry in the legend. */
export interface Layer {
  label: string;
  swatch: "dot" | "line" | "dashes" | "ring" | "box" | "ramp";
  colour: string;
  object: Object3D;
}

/** Lists the layers. Pressing an entry hides or shows its layer. */
export function showLegend(layers: readonly Layer[], redraw: () => void): void {
  for (const { label, swatch, colour, object } of layers) {
    const sample = element("i", swatch);
    sample.style.color = colour;
    if (swatch === "ramp") sample.style.background = `linear-gradient(90deg, ${heightRamp})`;
    const entry = element("button", "", sample, label);
    entry.setAttribute("aria-pressed", "true");
    entry.addEventListener("click", () => {
      object.visible = !object.visible;
      entry.setAttribute("aria-pressed", String(object.visible));
      redraw();
    });
    byId("legend").append(entry);
  }
}
