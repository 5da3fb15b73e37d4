import { Box3, Vector3 } from "three";
import type { Moment } from "../data/history";
import { fixed, plural } from "../data/words";
import { byId, onChoice, setText } from "../dom";
import { palette } from "../palette";
import { Boxes, Lines, Pins } from "../view/shapes";
import type { View } from "../view/view";

type Tool = "goal" | "waypoints" | "keep-out";

/** Where a finished draft goes, in world coordinates. Each says whether it was accepted. */
export interface Orders {
  fly(route: Vector3[]): Promise<boolean>;
  keepOut(box: Box3): Promise<boolean>;
}

/** Clicks in the view make a draft. Nothing reaches the vehicle until the draft is confirmed. */
export class Tools {
  private readonly height = byId<HTMLInputElement>("height");
  private readonly confirm = byId<HTMLButtonElement>("confirm");
  private readonly pins = new Pins(palette.draft, 16);
  private readonly legs = new Lines(palette.draft, 2, 0.2);
  private readonly boxes = new Boxes(palette.draft);
  private tool: Tool = "goal";
  private points: Vector3[] = [];
  private now: Moment | undefined;
  private heightChosen = false;

  constructor(
    private readonly view: View,
    private readonly orders: Orders,
  ) {
    view.scene.add(this.pins, this.legs, this.boxes);
    onChoice<Tool>(byId("tool"), (tool) => {
      if ((tool === "keep-out") !== (this.tool === "keep-out")) this.heightChosen = false;
      this.tool = tool;
      this.cancel();
      this.follow(this.now);
    });
    let pressed: PointerEvent | undefined;
    view.canvas.addEventListener("pointerdown", (press) => {
      pressed = press;
    });
    view.canvas.addEventListener("click", (click) => {
      const dragPx = pressed ? Math.hypot(click.x - pressed.x, click.y - pressed.y) : 0;
      if (dragPx < 6 && !byId("tools").hidden) this.place(click);
    });
    this.height.addEventListener("input", () => {
      this.heightChosen = true;
      if (this.tool !== "keep-out" && this.height.validity.valid) {
        this.points.at(-1)?.setZ(this.height.valueAsNumber);
      }
      this.showDraft();
    });
    byId("cancel").addEventListener("click", () => this.cancel());
    this.confirm.addEventListener("click", () => void this.send());
    addEventListener("keydown", ({ key }) => key === "Escape" && this.cancel());
    this.showDraft();
  }

  /** Offers a height that suits the vehicle, until the user gives one or starts a draft. */
  follow(now: Moment | undefined): void {
    this.now = now;
    const z = now?.status.state?.positionM?.z;
    if (z === undefined || this.heightChosen || this.points.length > 0) return;
    const { minM, maxM } = now?.settings.fence ?? {};
    const topZ = maxM?.z ?? Number.POSITIVE_INFINITY;
    const levelZ = Math.min(Math.max(Number(z.toFixed(1)), minM?.z ?? -topZ), topZ);
    const offer = this.tool === "keep-out" ? Math.ceil(Math.min(topZ + 0.5, z + 10)) : levelZ;
    if (document.activeElement !== this.height) this.height.valueAsNumber = offer;
  }

  reset(): void {
    this.heightChosen = false;
    this.cancel();
  }

  private cancel(): void {
    this.points = [];
    this.showDraft();
  }

  private place(click: MouseEvent): void {
    const corner = this.tool === "keep-out";
    if (!this.height.reportValidity()) return;
    const point = this.view.pick(click, corner ? this.view.groundZ : this.height.valueAsNumber);
    if (!point) {
      setText(byId("hint"), "That height is not in view there. Zoom out.");
      return;
    }
    if (this.tool === "goal" || (corner && this.points.length === 2)) this.points = [];
    this.points.push(corner ? point : point.setZ(this.height.valueAsNumber));
    this.view.holdStill();
    this.showDraft();
  }

  /** It reaches down to the fence's floor, so that the vehicle cannot pass beneath it. */
  private draftBox(): Box3 | undefined {
    if (this.tool !== "keep-out" || this.points.length < 2) return undefined;
    const box = new Box3().setFromPoints(this.points);
    const floorZ = this.now?.settings.fence?.minM?.z ?? Number.NaN;
    box.min.z = Math.min(box.min.z, Number.isFinite(floorZ) ? floorZ : box.min.z - 10);
    box.max.z = this.height.valueAsNumber;
    return box;
  }

  private async send(): Promise<void> {
    if (!this.height.reportValidity()) return;
    const { toWorld } = this.view.origin;
    const box = this.draftBox();
    const accepted = box
      ? this.orders.keepOut(new Box3(toWorld(box.min), toWorld(box.max)))
      : this.orders.fly(this.points.map(toWorld));
    if (await accepted) this.cancel();
  }

  private showDraft(): void {
    const { points } = this;
    const corners = this.tool === "keep-out";
    const box = this.height.validity.valid ? this.draftBox() : undefined;
    this.pins.setPoints(points, this.view.groundZ);
    this.legs.setPath(corners ? [] : points);
    this.boxes.setBoxes(box ? [box] : []);
    this.view.redraw();

    setText(byId("height-label"), corners ? "Top" : "Height");
    setText(byId("hint"), this.hint(box));
    setText(
      this.confirm,
      { goal: "Fly here", waypoints: "Fly route", "keep-out": "Add keep-out" }[this.tool],
    );
    this.confirm.hidden = points.length < (corners ? 2 : 1);
    byId("cancel").hidden = points.length === 0;
  }

  private hint(box: Box3 | undefined): string {
    const [first] = this.points;
    if (this.tool === "waypoints") {
      return first ? plural(this.points.length, "point") : "Click the view at each point in turn.";
    }
    if (this.tool === "goal") {
      const goal = first && this.view.origin.toWorld(first);
      return goal
        ? `x ${fixed(goal.x, 1)}, y ${fixed(goal.y, 1)}`
        : "Click the view to place a goal.";
    }
    const size = box?.getSize(new Vector3());
    if (size) return `${fixed(size.x, 1)} × ${fixed(size.y, 1)} m`;
    return first ? "Now the opposite corner." : "Click a corner on the ground.";
  }
}
