// The pieces from which the plan is drawn. Each keeps its buffers and is given new points.

import type { Box3 } from "three";
import {
  BoxGeometry,
  BufferGeometry,
  Color,
  CustomBlending,
  DoubleSide,
  EdgesGeometry,
  Group,
  InstancedMesh,
  Matrix4,
  Mesh,
  MeshBasicMaterial,
  OneFactor,
  Points,
  ShaderMaterial,
  SphereGeometry,
  Vector3,
} from "three";
import { LineMaterial } from "three/addons/lines/LineMaterial.js";
import { LineSegments2 } from "three/addons/lines/LineSegments2.js";
import { LineSegmentsGeometry } from "three/addons/lines/LineSegmentsGeometry.js";

/** Blends as `transparent` does, but in the order of `renderOrder`, and so beneath solid things. */
export const underlay = {
  blending: CustomBlending,
  blendSrcAlpha: OneFactor,
  depthWrite: false,
} as const;

/** Lines of a constant width on the screen. */
export class Lines extends LineSegments2 {
  constructor(colour: string, widthPx: number, dashM = 0) {
    const dashes = { dashed: dashM > 0, dashSize: dashM, gapSize: dashM * 0.7 };
    super(
      new LineSegmentsGeometry(),
      new LineMaterial({ color: colour, linewidth: widthPx, ...dashes }),
    );
    this.frustumCulled = false;
    this.visible = false;
  }

  /** Joins the points in pairs. */
  setSegments(ends: readonly Vector3[]): void {
    this.visible = ends.length >= 2;
    if (!this.visible) return;
    this.geometry.dispose();
    this.geometry = new LineSegmentsGeometry().setPositions(ends.flatMap((end) => end.toArray()));
    if (this.material.dashed) this.computeLineDistances();
  }

  setPath(points: readonly Vector3[]): void {
    this.setSegments(segmentsOf(points));
  }
}

export function segmentsOf(path: readonly Vector3[]): Vector3[] {
  return path.flatMap((point, i) => (i === 0 ? [] : [path[i - 1] as Vector3, point]));
}

/** Outlined discs. They shrink a little with distance, so that a row of them stays a row. */
export class Dots extends Points<BufferGeometry, ShaderMaterial> {
  constructor(colour: string, sizePx: number) {
    super(
      new BufferGeometry(),
      new ShaderMaterial({
        uniforms: {
          colour: { value: new Color(colour) },
          size: { value: sizePx * devicePixelRatio },
        },
        vertexShader: `
          uniform float size;
          void main() {
            vec4 eye = modelViewMatrix * vec4(position, 1.0);
            eye.xyz *= 0.985;  // In front of the line that passes through it.
            gl_Position = projectionMatrix * eye;
            gl_PointSize = size * clamp(3.6 * projectionMatrix[1][1] / -eye.z, 0.65, 1.0);
          }`,
        fragmentShader: `
          uniform vec3 colour;
          void main() {
            float radius = 2.0 * length(gl_PointCoord - 0.5);
            if (radius > 1.0) discard;
            vec3 shade = mix(colour, colour * 0.1, smoothstep(0.62, 0.82, radius));
            gl_FragColor = vec4(shade, 1.0 - smoothstep(0.86, 1.0, radius));
            #include <colorspace_fragment>
          }`,
        alphaToCoverage: true,
      }),
    );
    this.frustumCulled = false;
  }

  setPoints(points: Vector3[]): void {
    this.geometry.dispose();
    this.geometry = new BufferGeometry().setFromPoints(points);
  }
}

export interface Ball {
  centre: Vector3;
  radiusM: number;
}

/** Soap bubbles: clear in the middle, and tinted at the rim. */
export class Bubbles extends InstancedMesh {
  private static readonly capacity = 512;

  constructor(colour: string, opacity: number) {
    super(
      new SphereGeometry(1, 28, 18),
      new ShaderMaterial({
        uniforms: { colour: { value: new Color(colour) }, opacity: { value: opacity } },
        vertexShader: `
          varying vec3 facing;
          varying vec3 eye;
          void main() {
            facing = normalMatrix * normal;
            eye = (modelViewMatrix * instanceMatrix * vec4(position, 1.0)).xyz;
            gl_Position = projectionMatrix * vec4(eye, 1.0);
          }`,
        fragmentShader: `
          uniform vec3 colour;
          uniform float opacity;
          varying vec3 facing;
          varying vec3 eye;
          void main() {
            float rim = 1.0 - abs(dot(normalize(facing), normalize(eye)));
            gl_FragColor = vec4(colour, opacity * (0.06 + rim * rim * rim));
            #include <colorspace_fragment>
          }`,
        ...underlay,
      }),
      Bubbles.capacity,
    );
    this.renderOrder = -2;
    this.frustumCulled = false;
    this.count = 0;
  }

  /** Leaves out a ball that is almost the one before it, which would only cloud the view. */
  setBalls(balls: readonly Ball[]): void {
    const matrix = new Matrix4();
    let last: Ball | undefined;
    this.count = 0;
    for (const ball of balls.slice(0, Bubbles.capacity)) {
      const { centre, radiusM } = ball;
      const changeM = last && last.centre.distanceTo(centre) + Math.abs(last.radiusM - radiusM);
      if (changeM !== undefined && changeM < 0.35 * radiusM) continue;
      this.setMatrixAt(
        this.count++,
        matrix.makeScale(radiusM, radiusM, radiusM).setPosition(centre),
      );
      last = ball;
    }
    this.instanceMatrix.needsUpdate = true;
  }
}

const unitCube = new BoxGeometry();
const unitEdges = new EdgesGeometry(unitCube).getAttribute("position");

/** The ends of a box's twelve edges. */
export function edgesOf(box: Box3): Vector3[] {
  const centre = box.getCenter(new Vector3());
  const size = box.getSize(new Vector3());
  return Array.from({ length: unitEdges.count }, (_, i) =>
    new Vector3().fromBufferAttribute(unitEdges, i).multiply(size).add(centre),
  );
}

/** Tinted boxes with solid edges. */
export class Boxes extends Group {
  private readonly edges: Lines;
  private readonly faces = new Group();
  private readonly tint: MeshBasicMaterial;

  constructor(colour: string) {
    super();
    this.edges = new Lines(colour, 2);
    this.tint = new MeshBasicMaterial({
      color: colour,
      opacity: 0.12,
      transparent: true,
      depthWrite: false,
      side: DoubleSide,
    });
    this.add(this.edges, this.faces);
  }

  setBoxes(boxes: readonly Box3[]): void {
    this.edges.setSegments(boxes.flatMap(edgesOf));
    this.faces.clear();
    for (const box of boxes) {
      const mesh = new Mesh(unitCube, this.tint);
      box.getCenter(mesh.position);
      box.getSize(mesh.scale);
      this.faces.add(mesh);
    }
  }
}

/** A closed level circle. */
export function circle(centre: Vector3, radiusM: number): Vector3[] {
  const steps = 64;
  return Array.from({ length: steps + 1 }, (_, i) =>
    new Vector3(Math.cos((2 * Math.PI * i) / steps), Math.sin((2 * Math.PI * i) / steps), 0)
      .multiplyScalar(radiusM)
      .add(centre),
  );
}

/** Points with a stalk down to a ring on the ground, which shows the eye where they are. */
export class Pins extends Group {
  private readonly heads: Dots;
  private readonly stalks: Lines;

  constructor(colour: string, headPx: number) {
    super();
    this.heads = new Dots(colour, headPx);
    this.stalks = new Lines(colour, 2);
    this.add(this.heads, this.stalks);
  }

  setPoints(points: Vector3[], groundZ: number): void {
    this.heads.setPoints(points);
    this.stalks.setSegments(
      points.flatMap((point) => {
        const foot = point.clone().setZ(groundZ);
        return [point, foot, ...segmentsOf(circle(foot, 0.25))];
      }),
    );
  }
}
