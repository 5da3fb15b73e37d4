import type { Vector3 } from "three";
import { Color, Mesh, PlaneGeometry, ShaderMaterial } from "three";
import { palette } from "../palette";
import { underlay } from "./shapes";

/** A level grid that fades out round the camera's target. Its cells grow as the camera backs off. */
export class Ground extends Mesh<PlaneGeometry, ShaderMaterial> {
  private readonly cellM: { value: number };

  constructor() {
    const cellM = { value: 1 };
    super(
      new PlaneGeometry(2, 2),
      new ShaderMaterial({
        uniforms: { colour: { value: new Color(palette.grid) }, cellM },
        vertexShader: `
          varying vec2 local, world;
          void main() {
            local = position.xy;
            world = (modelMatrix * vec4(position, 1.0)).xy;
            gl_Position = projectionMatrix * modelViewMatrix * vec4(position, 1.0);
          }`,
        fragmentShader: `
          uniform vec3 colour;
          uniform float cellM;
          varying vec2 local, world;
          void main() {
            vec2 cells = world / cellM;
            vec2 pixels = abs(fract(cells - 0.5) - 0.5) / fwidth(cells);
            float line = 1.0 - min(min(pixels.x, pixels.y), 1.0);
            gl_FragColor = vec4(colour, line * (1.0 - smoothstep(0.3, 1.0, length(local))));
            #include <colorspace_fragment>
          }`,
        ...underlay,
      }),
    );
    this.cellM = cellM;
    this.renderOrder = -4;
  }

  /** `spanM` is about how much of the ground is in view. */
  place(target: Vector3, z: number, spanM: number): void {
    this.position.set(target.x, target.y, z);
    this.scale.setScalar(2 * spanM);
    this.cellM.value = 10 ** Math.max(0, Math.floor(Math.log10(spanM / 6)));
  }
}
