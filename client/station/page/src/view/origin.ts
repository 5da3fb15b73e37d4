import type { Vector3Like } from "three";
import { Vector3 } from "three";

/**
 * The view's frame is the world's, shifted sideways to the first point that it meets. So the 32-bit
 * floats of the graphics lose nothing on UTM coordinates.
 */
export class Origin {
  private shift: Vector3 | undefined;

  readonly toView = (world: Vector3Like): Vector3 => {
    this.shift ??= new Vector3(Math.round(world.x), Math.round(world.y), 0);
    return new Vector3().copy(world).sub(this.shift);
  };

  readonly toWorld = (view: Vector3): Vector3 => view.clone().add(this.shift ?? new Vector3());

  reset(): void {
    this.shift = undefined;
  }
}
