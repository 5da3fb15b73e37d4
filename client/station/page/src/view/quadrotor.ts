import {
  BoxGeometry,
  CircleGeometry,
  DoubleSide,
  Group,
  Mesh,
  MeshBasicMaterial,
  Quaternion,
  TorusGeometry,
  Vector3,
} from "three";
import { palette } from "../palette";

const up = new Vector3(0, 0, 1);
const gravity = new Vector3(0, 0, 9.81);

/** A model that fits the vehicle's radius. Its front rotors are orange. Nothing ever hides it. */
export class Quadrotor extends Group {
  constructor() {
    super();
    const paint = (color: string): MeshBasicMaterial =>
      new MeshBasicMaterial({
        color,
        side: DoubleSide,
        transparent: true,
        depthTest: false,
        forceSinglePass: true,
      });
    const frame = paint(palette.ink);
    this.add(new Mesh(new BoxGeometry(0.6, 0.34, 0.2), frame));
    for (const quarter of [0.5, 1.5, 2.5, 3.5]) {
      const arm = new Group();
      arm.rotation.z = (quarter * Math.PI) / 2;
      const color = Math.cos(arm.rotation.z) > 0 ? palette.tail : "#ffffff";
      arm.add(
        new Mesh(new BoxGeometry(0.64, 0.1, 0.07).translate(0.32, 0, 0), frame),
        new Mesh(new TorusGeometry(0.33, 0.05, 6, 24).translate(0.64, 0, 0.08), frame),
        new Mesh(new CircleGeometry(0.29, 24).translate(0.64, 0, 0.08), paint(color)),
      );
      this.add(arm);
    }
    let order = 0;
    this.traverse((part) => {
      if (part instanceof Mesh) part.renderOrder = ++order;
    });
  }

  /** Tilts it as a quadrotor must tilt to have this acceleration. */
  setPose(position: Vector3, yawRad: number, acceleration: Vector3): void {
    this.position.copy(position);
    this.quaternion
      .setFromUnitVectors(up, acceleration.clone().add(gravity).normalize())
      .multiply(new Quaternion().setFromAxisAngle(up, yawRad));
  }
}
