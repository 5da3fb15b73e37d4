import type { Object3D, PerspectiveCamera, Vector3Like } from "three";
import { Box3, Group, Vector3 } from "three";
import type { Moment } from "../data/history";
import { trace } from "../data/spans";
import type { Box } from "../gen/spanwise/v1/types_pb";
import { palette } from "../palette";
import type { Layer } from "../panels/legend";
import type { MoverLabel } from "./movers";
import { MoverShapes } from "./movers";
import type { Origin } from "./origin";
import { Quadrotor } from "./quadrotor";
import { fieldsOf } from "./sensor";
import { Boxes, Bubbles, circle, Dots, edgesOf, Lines, Pins, segmentsOf } from "./shapes";

/** A box with an infinite side is drawn this far from the vehicle. */
const horizonM = new Vector3(2000, 2000, 50);

/** The vehicle, its orders and its planner's working at one moment. */
export class FlightShapes extends Group {
  readonly legend: Layer[] = [];
  /** Holds the trail, the route and the plan. */
  readonly bounds = new Box3();

  private readonly executed = this.dots("Executed", palette.executed);
  private readonly committed = this.dots("Committed", palette.committed);
  private readonly optimising = this.dots("Optimising", palette.optimising);
  private readonly unoptimised = this.dots("Unoptimised", palette.unoptimised);
  private readonly search = this.lines("Search", palette.search, 1.5);
  private readonly tube = this.layer("Tube", "ring", palette.tube, new Bubbles(palette.tube, 0.75));
  private readonly ahead = this.lines("Trajectory", palette.trajectory, 3);
  private readonly tail = this.lines("Braking tail", palette.tail, 17);
  private readonly trail = this.lines("Trail", palette.trail, 3);
  private readonly sensor = this.lines("Sensor", palette.sensor, 1.25);
  private readonly fence = this.lines("Fence", palette.fence, 1.25, 0.2);
  private readonly keepOuts = this.layer(
    "Keep-out",
    "box",
    palette.keepOut,
    new Boxes(palette.keepOut),
  );
  private readonly movers: MoverShapes;
  private readonly route = new Pins(palette.route, 18);
  private readonly fallback = new Pins(palette.tail, 14);
  private readonly vehicle = new Quadrotor();
  private readonly plumb = new Lines(palette.fence, 1.25);
  private radiusM = 0;

  constructor(private readonly origin: Origin) {
    super();
    this.movers = this.layer("Movers", "ring", palette.mover, new MoverShapes(origin));
    this.add(this.route, this.fallback, this.vehicle, this.plumb);
    // The tail runs along the plan, so it is a band beneath the control points.
    this.tail.material.depthWrite = false;
    this.tail.renderOrder = -1;
  }

  /** None while their layer is hidden. */
  get moverLabels(): readonly MoverLabel[] {
    return this.movers.parent?.visible ? this.movers.labels : [];
  }

  /** Shows the last of `moments`. The others give the trail. */
  show(moments: readonly Moment[], groundZ: number): void {
    const now = moments.at(-1);
    this.visible = Boolean(now?.status.state?.positionM);
    this.bounds.makeEmpty();
    if (!now?.status.state?.positionM) return;

    const { settings, status, insight, held } = now;
    const { positionM, stampNs, yawRad = 0 } = now.status.state;
    const position = this.origin.toView(positionM);
    const place = (points: readonly Vector3Like[] = []): Vector3[] =>
      points.map(this.origin.toView);
    this.radiusM = settings.radiusM ?? 0;
    const foot = position.clone().setZ(groundZ);
    this.vehicle.setPose(
      position,
      yawRad,
      new Vector3().copy(status.setpoint?.accelerationMS2 ?? new Vector3()),
    );
    this.plumb.setSegments([position, foot, ...segmentsOf(circle(foot, this.radiusM))]);

    this.executed.setPoints(place(insight?.executedM));
    this.committed.setPoints(place(insight?.committedM));
    this.optimising.setPoints(place(insight?.optimisingM));
    this.unoptimised.setPoints(place(insight?.unoptimisedM));
    const search = place(insight?.searchPathM);
    this.search.setPath(search);
    this.tube.setBalls(
      (insight?.tube ?? []).flatMap(({ centreM, radiusM }) =>
        centreM ? [{ centre: this.origin.toView(centreM), radiusM }] : [],
      ),
    );
    const { spans = [], tailStartNs = 0n } = held ?? {};
    this.ahead.setPath(place(trace(spans, stampNs, tailStartNs)));
    const tail = spans.filter(({ startNs }) => startNs >= tailStartNs);
    this.tail.setPath(place(trace(tail, stampNs)));
    const trail = this.trailOf(moments);
    this.trail.setPath([...trail, position]);
    this.sensor.setSegments(place(fieldsOf(status)));
    this.movers.show(now);

    const route = place(status.orders?.routeM);
    this.route.setPoints(route, groundZ);
    const nearest = status.reason?.nearestReachableM;
    this.fallback.setPoints(place(nearest && [nearest]), groundZ);
    const horizon = new Box3(position.clone(), position.clone()).expandByVector(horizonM);
    const keepOuts = status.orders?.keepOuts ?? [];
    this.keepOuts.setBoxes(keepOuts.map(({ box }) => this.finite(box, horizon)));
    const fence = this.finite(settings.fence, horizon);
    this.fence.setSegments(fence.equals(horizon) ? [] : edgesOf(fence));
    this.bounds.setFromPoints([position, ...trail, ...route, ...search]);
  }

  /** From afar, draws the vehicle larger than life. The ring beneath it keeps its true radius. */
  keepVisible(camera: PerspectiveCamera): void {
    const leastM = (camera.position.distanceTo(this.vehicle.position) * camera.fov) / 1900;
    this.vehicle.scale.setScalar(Math.max(this.radiusM, leastM));
  }

  private trailOf(moments: readonly Moment[]): Vector3[] {
    const trail: Vector3[] = [];
    let last: Vector3 | undefined;
    for (const { status } of moments) {
      const point = status.state?.positionM && this.origin.toView(status.state.positionM);
      if (!point || (last && last.distanceTo(point) < 0.05)) continue;
      trail.push(point);
      last = point;
    }
    return trail;
  }

  private finite(box: Box | undefined, horizon: Box3): Box3 {
    if (!box?.minM || !box.maxM) return horizon;
    const corner = (world: Vector3Like): Vector3 =>
      this.origin.toView(world).clamp(horizon.min, horizon.max);
    return new Box3(corner(box.minM), corner(box.maxM));
  }

  private dots(label: string, colour: string): Dots {
    return this.layer(label, "dot", colour, new Dots(colour, 12));
  }

  private lines(label: string, colour: string, widthPx: number, dashM = 0): Lines {
    return this.layer(label, dashM ? "dashes" : "line", colour, new Lines(colour, widthPx, dashM));
  }

  private layer<T extends Object3D>(
    label: string,
    swatch: Layer["swatch"],
    colour: string,
    shape: T,
  ): T {
    const object = new Group().add(shape);
    this.add(object);
    this.legend.push({ label, swatch, colour, object });
    return shape;
  }
}
