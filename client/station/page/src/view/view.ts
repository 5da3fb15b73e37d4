import type { Vector3Like } from "three";
import { Box3, Plane, Raycaster, Scene, Vector2, Vector3, WebGLRenderer } from "three";
import type { Moment } from "../data/history";
import { fixed } from "../data/words";
import { byId, element, onChoice, setText } from "../dom";
import { palette } from "../palette";
import { showLegend } from "../panels/legend";
import type { CameraMode } from "./cameras";
import { Cameras } from "./cameras";
import { Cloud } from "./cloud";
import { FlightShapes } from "./flight";
import { Ground } from "./ground";
import { Origin } from "./origin";
import { Pins } from "./shapes";
import { Throttle } from "./throttle";

/** Another vehicle of the fleet. */
export interface Neighbour {
  id: string;
  position: Vector3Like;
}

/** The same for values that would be drawn alike, as those of a hovering vehicle are. */
function likeness(value: unknown): string {
  return JSON.stringify(value, (_key, part) =>
    typeof part === "number" || typeof part === "bigint" ? Math.round(100 * Number(part)) : part,
  );
}

/** The 3-D view. It draws only when something has changed. */
export class View {
  readonly canvas = byId<HTMLCanvasElement>("view");
  readonly scene = new Scene();
  readonly origin = new Origin();
  readonly cloud = new Cloud();
  groundZ = 0;

  private readonly cameras = new Cameras(this.canvas, () => this.redraw());
  private readonly flight = new FlightShapes(this.origin);
  private readonly ground = new Ground();
  private readonly neighbourPins = new Pins(palette.fence, 16);
  private readonly ceiling = byId<HTMLInputElement>("ceiling");
  private readonly framed = new Box3();
  private readonly renderer: WebGLRenderer | undefined;
  private moments: readonly Moment[] = [];
  private neighbours: readonly Neighbour[] = [];
  private mapTimeS = 0;
  private look = "";
  private ceilingChosen = false;
  private cloudDrawn = false;
  private dirty = true;

  constructor() {
    this.scene.add(this.ground, this.cloud.screen, this.flight, this.neighbourPins);
    const map = {
      label: "Map",
      swatch: "ramp",
      colour: "",
      object: this.cloud.screen,
    } as const;
    showLegend([...this.flight.legend, map], () => this.redraw());
    onChoice<CameraMode>(byId("camera"), (mode) => {
      this.cameras.setMode(mode);
      this.reframe();
    });
    this.ceiling.addEventListener("input", () => {
      this.ceilingChosen = true;
      this.redraw();
    });
    try {
      this.renderer = new WebGLRenderer({ canvas: this.canvas, antialias: true, alpha: true });
    } catch {
      return; // The rest of the page, and so Stop, works without WebGL.
    }
    this.canvas.addEventListener("webglcontextrestored", () => this.resize());
    new ResizeObserver(() => this.resize()).observe(this.canvas);
    const throttle = new Throttle(
      this.renderer.getContext() as WebGL2RenderingContext,
      (tookMs) => {
        if (this.cloudDrawn) this.cloud.pace(tookMs);
      },
    );
    this.renderer.setAnimationLoop((nowMs) => {
      if (throttle.mayDraw(nowMs) && this.draw(nowMs)) throttle.drew(nowMs);
    });
  }

  get works(): boolean {
    return this.renderer !== undefined;
  }

  /** Starts afresh, for another vehicle. */
  clear(): void {
    this.origin.reset();
    this.cloud.clear();
    this.ceilingChosen = false;
    this.show([]);
    this.reframe();
  }

  show(moments: readonly Moment[], mapTimeS = 0): void {
    this.moments = moments;
    this.mapTimeS = mapTimeS;
    const { status, settings, insight, held } = moments.at(-1) ?? {};
    const { state, orders, reason, lastScan, sensors, movers } = status ?? {};
    const drawn = [
      state?.positionM,
      state?.yawRad,
      orders,
      reason,
      lastScan?.pose,
      sensors?.map(({ health, mounting }) => [health, mounting]),
      movers?.length && [movers, state?.stampNs],
      settings,
      insight,
    ];
    const look = likeness([mapTimeS, drawn, held?.tailStartNs]);
    this.dirty ||= look !== this.look;
    this.look = look;
  }

  showNeighbours(neighbours: readonly Neighbour[]): void {
    this.dirty ||= likeness(neighbours) !== likeness(this.neighbours);
    this.neighbours = neighbours;
  }

  redraw(): void {
    this.dirty = true;
  }

  /** Stops the camera from moving by itself, as under a pointer that is placing something. */
  holdStill(): void {
    this.cameras.moved = true;
  }

  /** The point at height `z` that lies under the pointer, in the view's frame. */
  pick({ offsetX, offsetY }: MouseEvent, z: number): Vector3 | undefined {
    const { clientWidth, clientHeight } = this.canvas;
    const caster = new Raycaster();
    const pointer = new Vector2((2 * offsetX) / clientWidth - 1, 1 - (2 * offsetY) / clientHeight);
    caster.setFromCamera(pointer, this.cameras.camera);
    return (
      caster.ray.intersectPlane(new Plane(new Vector3(0, 0, 1), -z), new Vector3()) ?? undefined
    );
  }

  private reframe(): void {
    this.framed.makeEmpty();
    this.cameras.moved = false;
    this.redraw();
  }

  private resize(): void {
    const { clientWidth, clientHeight } = this.canvas;
    if (clientWidth === 0 || clientHeight === 0) return;
    this.renderer?.setPixelRatio(devicePixelRatio);
    this.renderer?.setSize(clientWidth, clientHeight, false);
    this.cloud.resize(this.canvas.width, this.canvas.height);
    this.cameras.camera.aspect = clientWidth / clientHeight;
    this.cameras.camera.updateProjectionMatrix();
    if (!this.cameras.moved) this.reframe();
    this.redraw();
  }

  /** Returns whether there was anything to draw. */
  private draw(nowMs: number): boolean {
    if (!this.renderer) return false;
    if (this.dirty || this.cloud.stale) this.arrange();
    const { camera } = this.cameras;
    camera.updateMatrixWorld();
    this.cloudDrawn = this.cloud.draw(this.renderer, camera, nowMs);
    if (!this.dirty && !this.cloudDrawn) return false;
    this.renderer.render(this.scene, camera);
    this.label();
    this.dirty = false;
    return true;
  }

  private arrange(): void {
    const lowestZ = Math.min(this.cloud.bounds.min.z, this.flight.bounds.min.z - 1);
    const mapped = this.cloud.count > 0 && this.cloud.bounds.min.z < this.flight.bounds.min.z;
    this.groundZ = mapped ? this.cloud.bounds.min.z : Number.isFinite(lowestZ) ? lowestZ : 0;
    this.flight.show(this.moments, this.groundZ);
    const shown = this.flight.visible ? this.neighbours : [];
    this.neighbourPins.setPoints(
      shown.map(({ position }) => this.origin.toView(position)),
      this.groundZ,
    );
    this.cutCeiling();
    this.aimCamera();
    Object.assign(this.canvas.dataset, { points: this.cloud.count, camera: this.cameras.mode });
    const { camera, target } = this.cameras;
    this.flight.keepVisible(camera);
    this.ground.place(target, this.groundZ, (camera.position.distanceTo(target) * camera.fov) / 57);
  }

  /** Until the user moves it, the cut stays about 1.5 m over the flight. */
  private cutCeiling(): void {
    const overFlightZ = Math.ceil(2 * Math.max(this.flight.bounds.max.z, this.groundZ) + 2.8) / 2;
    const topZ = Math.max(this.cloud.bounds.max.z, overFlightZ);
    this.ceiling.min = String(Math.floor(this.groundZ));
    this.ceiling.max = String(Math.ceil(topZ));
    if (!this.ceilingChosen) this.ceiling.valueAsNumber = this.flight.visible ? overFlightZ : topZ;
    const ceilingZ = this.ceiling.valueAsNumber;
    setText(byId("ceiling-value"), `${fixed(ceilingZ, 1)} m`);
    this.cloud.show(this.mapTimeS, this.groundZ, ceilingZ);
  }

  /** Until the user moves it, the camera backs off to keep the whole flight in view. */
  private aimCamera(): void {
    const now = this.moments.at(-1);
    const state = now?.status.state;
    const radiusM = now?.settings.radiusM ?? 0.3;
    const wanted = this.flight.visible ? this.flight.bounds : this.cloud.bounds;
    if (this.cameras.mode === "follow" && state?.positionM) {
      const position = this.origin.toView(state.positionM);
      if (this.framed.isEmpty()) this.cameras.chase(position, state.yawRad ?? 0, radiusM);
      else this.cameras.follow(position);
      this.framed.setFromPoints([position]);
    } else if (!this.cameras.moved && !wanted.isEmpty() && !this.framed.containsBox(wanted)) {
      const marginM = Math.max(2.2, 0.06 * wanted.getSize(new Vector3()).length());
      this.framed.copy(wanted).expandByVector(new Vector3(marginM, marginM, 1));
      this.cameras.frame(this.framed);
    }
  }

  private label(): void {
    const status = this.moments.at(-1)?.status;
    const route = status?.orders?.routeM ?? [];
    const nearest = status?.reason?.nearestReachableM;
    const marks: { id: string; position: Vector3Like; style?: string }[] = [
      ...this.flight.moverLabels.map((one) => ({ ...one, style: one.named ? "named" : "mover" })),
      ...route.map((position, i) => ({ id: i + 1 < route.length ? `${i + 1}` : "Goal", position })),
      ...(nearest ? [{ id: "Nearest reachable", position: nearest }] : []),
      ...this.neighbours,
    ];
    const labels = (this.flight.visible ? marks : []).flatMap(({ id, position, style = "" }) => {
      const { x, y, z } = this.origin.toView(position).project(this.cameras.camera);
      if (Math.max(Math.abs(x), Math.abs(y), Math.abs(z)) > 1) return [];
      const label = element("span", style, id);
      Object.assign(label.style, { left: `${50 + 50 * x}%`, top: `${50 - 50 * y}%` });
      return [label];
    });
    byId("labels").replaceChildren(...labels);
  }
}
