import { CylinderGeometry, Group, Mesh, MeshBasicMaterial, Vector3 } from "three";
import type { Moment } from "../data/history";
import type { Forecast } from "../data/movers";
import { forecast, namedMover } from "../data/movers";
import type { Mover } from "../gen/spanwise/v1/map_pb";
import { palette } from "../palette";
import type { Origin } from "./origin";
import { circle, Lines, segmentsOf } from "./shapes";

/** A ring shows how far a mover can have come at each of these times from now. */
const ringsS = [1, 2];
/** In a crowd, only the nearest movers and the named one get rings, or they would hide the plan. */
const mostRinged = 4;

const unitCylinder = new CylinderGeometry(1, 1, 1, 24).rotateX(Math.PI / 2);

/** A mover in the view's frame. */
interface Track {
  mover: Mover;
  now: Forecast;
  ahead: Forecast[];
  ringed: boolean;
}

/** A name to write over a point of the world. */
export interface MoverLabel {
  id: string;
  position: Vector3;
  named: boolean;
}

/** Tracks in one colour. The path and the rings lie level with a cylinder's foot. */
class Tracks extends Group {
  private readonly bodies = new Group();
  private readonly tint: MeshBasicMaterial;
  private readonly outlines: Lines;
  private readonly paths: Lines;
  private readonly rings: Lines;

  constructor(colour: string, weight: number) {
    super();
    this.tint = new MeshBasicMaterial({
      color: colour,
      opacity: 0.4 * weight,
      transparent: true,
      depthWrite: false,
    });
    this.outlines = new Lines(colour, 1.5 * weight);
    this.paths = new Lines(colour, 2.5 * weight);
    this.rings = new Lines(colour, weight, 0.12);
    this.add(this.bodies, this.outlines, this.paths, this.rings);
  }

  setTracks(tracks: readonly Track[]): void {
    const outlines: Vector3[] = [];
    const paths: Vector3[] = [];
    const rings: Vector3[] = [];
    this.bodies.clear();
    for (const { mover, now, ahead, ringed } of tracks) {
      const { radiusM, heightM } = mover;
      const body = new Mesh(unitCylinder, this.tint);
      body.position.copy(now.middle);
      body.scale.set(radiusM, radiusM, heightM);
      this.bodies.add(body);
      const foot = ({ middle }: Forecast): Vector3 => middle.clone().setZ(middle.z - heightM / 2);
      for (const end of [foot(now), foot(now).setZ(now.middle.z + heightM / 2)]) {
        outlines.push(...segmentsOf(circle(end, radiusM)));
      }
      paths.push(...segmentsOf([now, ...ahead].map(foot)));
      for (const then of ringed ? ahead : []) {
        rings.push(...segmentsOf(circle(foot(then), radiusM + then.doubtM)));
      }
    }
    this.outlines.setSegments(outlines);
    this.paths.setSegments(paths);
    this.rings.setSegments(rings);
  }
}

/** What the vehicle tracks, where each is going, and how far it may stray from that. */
export class MoverShapes extends Group {
  labels: MoverLabel[] = [];

  private readonly named = new Tracks(palette.namedMover, 1.7);
  private readonly others = new Tracks(palette.mover, 1);

  constructor(private readonly origin: Origin) {
    super();
    this.add(this.others, this.named);
  }

  show({ status, settings }: Moment): void {
    const tracks = status.movers.map((mover, place) => {
      const at = (aheadS: number): Forecast => {
        const then = forecast(
          mover,
          status.state?.stampNs ?? 0n,
          aheadS,
          settings.moverAccMS2 ?? 0,
        );
        return { ...then, middle: this.origin.toView(then.middle) };
      };
      return { mover, now: at(0), ahead: ringsS.map(at), ringed: place < mostRinged };
    });
    const named = namedMover(status);
    this.named.setTracks(
      tracks.filter(({ mover }) => mover === named).map((track) => ({ ...track, ringed: true })),
    );
    this.others.setTracks(tracks.filter(({ mover }) => mover !== named));
    this.labels = tracks.map(({ mover, now }) => ({
      id: mover.id,
      position: this.origin.toWorld(now.middle).add(new Vector3(0, 0, mover.heightM / 2)),
      named: mover === named,
    }));
  }
}
