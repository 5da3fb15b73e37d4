import type { Box3 } from "three";
import { MOUSE, PerspectiveCamera, TOUCH, Vector3 } from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";

export type CameraMode = "orbit" | "top" | "follow";

/** One camera with z up, steered in one of three ways. */
export class Cameras {
  readonly camera = new PerspectiveCamera(40, 1, 0.2, 20_000);
  mode: CameraMode = "orbit";
  /** Whether the user has moved the camera since it was last aimed for them. */
  moved = false;

  private readonly controls: OrbitControls;

  constructor(canvas: HTMLElement, onChange: () => void) {
    this.camera.up.set(0, 0, 1);
    this.camera.position.set(-8, -12, 10);
    this.controls = new OrbitControls(this.camera, canvas);
    this.controls.screenSpacePanning = false;
    this.controls.minDistance = 1;
    this.controls.maxDistance = 8000;
    this.controls.addEventListener("change", onChange);
    this.controls.addEventListener("start", () => {
      this.moved = true;
    });
  }

  get target(): Vector3 {
    return this.controls.target;
  }

  setMode(mode: CameraMode): void {
    const top = mode === "top";
    this.mode = mode;
    this.moved = false;
    this.camera.fov = top ? 18 : 40;
    this.camera.updateProjectionMatrix();
    this.controls.enableRotate = !top;
    this.controls.enablePan = mode !== "follow";
    this.controls.mouseButtons.LEFT = top ? MOUSE.PAN : MOUSE.ROTATE;
    this.controls.touches.ONE = top ? TOUCH.PAN : TOUCH.ROTATE;
  }

  /** Fills the view with `box`: from straight above with y up the screen, or from the south-west. */
  frame(box: Box3): void {
    const centre = box.getCenter(new Vector3());
    const back = new Vector3(...(this.mode === "top" ? [0, -1e-4, 1] : [-0.3, -0.8, 0.8]));
    back.normalize();
    const right = this.camera.up.clone().cross(back).normalize();
    const up = back.clone().cross(right);
    const slope = Math.tan((this.camera.fov * Math.PI) / 360);
    let distanceM = 0;
    for (let i = 0; i < 8; ++i) {
      const pick = (bit: number): Vector3 => (i & bit ? box.max : box.min);
      const corner = new Vector3(pick(1).x, pick(2).y, pick(4).z).sub(centre);
      const across = Math.abs(corner.dot(right)) / this.camera.aspect;
      const needed = Math.max(across, Math.abs(corner.dot(up))) / slope + corner.dot(back);
      distanceM = Math.max(distanceM, needed);
    }
    this.aim(centre, back.multiplyScalar(distanceM));
  }

  /** Keeps the vehicle in the middle, from wherever the user has put the camera. */
  follow(position: Vector3): void {
    this.aim(position, this.camera.position.clone().sub(this.target));
  }

  /** Looks over the vehicle's shoulder. */
  chase(position: Vector3, yawRad: number, radiusM: number): void {
    const offset = new Vector3(-6, -6, 6.5).multiplyScalar(Math.max(radiusM, 0.2) / 0.3);
    this.aim(position, offset.applyAxisAngle(this.camera.up, yawRad));
  }

  private aim(target: Vector3, offset: Vector3): void {
    this.target.copy(target);
    this.camera.position.copy(target).add(offset);
    this.controls.update();
  }
}
