// The map's points. They are drawn into a texture, which is kept until they or the camera change,
// and then shaded from its depths (eye-dome lighting), so that a cloud reads as solid shapes.

import type { PerspectiveCamera, WebGLRenderer } from "three";
import {
  Box3,
  BufferAttribute,
  BufferGeometry,
  Color,
  DepthTexture,
  Group,
  Matrix4,
  Mesh,
  NearestFilter,
  PlaneGeometry,
  Points,
  Scene,
  ShaderMaterial,
  Vector2,
  WebGLRenderTarget,
} from "three";
import { heightRamp } from "../palette";

/** Points that are drawn together. Any prefix of them is an even sample of the whole. */
export interface Patch {
  /** x, y and z of each point, in the view's frame. */
  positions: Float32Array;
  /** In a recording: the seconds at which each point came and went. */
  lives?: Float32Array;
}

const pointShaders = {
  vertexShader: `
    attribute vec2 life;
    uniform float time, sizePx;
    uniform vec2 heights;
    uniform vec3 ramp[4];
    varying vec3 colour;
    void main() {
      bool alive = life.x == life.y || (life.x <= time && time < life.y);
      vec4 eye = modelViewMatrix * vec4(position, 1.0);
      gl_Position = alive && position.z <= heights.y ? projectionMatrix * eye : vec4(2, 2, 2, 1);
      gl_PointSize = clamp(sizePx / -eye.z + 0.5, 1.5, 40.0);
      float level = 3.0 * (position.z - heights.x) / max(heights.y - heights.x, 0.1);
      colour = ramp[0];
      for (int i = 1; i < 4; ++i) colour = mix(colour, ramp[i], clamp(level - float(i - 1), 0., 1.));
    }`,
  fragmentShader: `
    varying vec3 colour;
    void main() {
      if (length(gl_PointCoord - 0.5) > 0.5) discard;
      gl_FragColor = vec4(sqrt(colour), 1.0);
    }`,
};

const screenShaders = {
  vertexShader: "void main() { gl_Position = vec4(position.xy, 0.0, 1.0); }",
  fragmentShader: `
    uniform sampler2D colours, depths;
    uniform float opacity;
    uniform int reach;
    float depthAt(int right, int up) {
      ivec2 pixel = ivec2(gl_FragCoord.xy) + ivec2(right, up);
      return texelFetch(depths, clamp(pixel, ivec2(0), textureSize(depths, 0) - 1), 0).x;
    }
    void main() {
      float depth = depthAt(0, 0);
      if (depth == 1.0) discard;
      vec4 around = vec4(depthAt(reach, 0), depthAt(-reach, 0), depthAt(0, reach), depthAt(0, -reach));
      // How much nearer the neighbours are, as a share of the range.
      float shadow = dot(max((depth - around) / (1.0 - depth), 0.0), vec4(1.0));
      vec3 colour = texelFetch(colours, ivec2(gl_FragCoord.xy), 0).rgb;
      gl_FragColor = vec4(colour * (0.6 + 0.4 * exp(-14.0 * shadow)), opacity);
      gl_FragDepth = depth;
    }`,
};

/** This many points are always drawn, however slow the graphics are. */
const leastBudget = 120_000;

export class Cloud {
  /** Add this to the scene. */
  readonly screen = new Group();
  readonly bounds = new Box3();
  count = 0;
  /** Whether the texture is behind the points. */
  stale = true;

  private readonly scene = new Scene();
  private readonly patches = new Map<string, Points>();
  private readonly target = new WebGLRenderTarget(1, 1, {
    depthTexture: new DepthTexture(1, 1),
    minFilter: NearestFilter,
    magFilter: NearestFilter,
  });
  private readonly uniforms = {
    time: { value: 0 },
    sizePx: { value: 1 },
    heights: { value: new Vector2() },
    ramp: { value: heightRamp.map((colour) => new Color(colour)) },
  };
  private readonly material = new ShaderMaterial({ uniforms: this.uniforms, ...pointShaders });
  private readonly drawnFrom = new Matrix4();
  private spacingM = 0.1;
  private budget = 4 * leastBudget;
  private drawnCount = 0;
  private drawnAtMs = 0;

  constructor() {
    Object.assign(this.material.defaultAttributeValues, { life: [0, 0] });
    // First as a backdrop, and then as a veil over the parts of the plan that lie behind it.
    for (const veil of [false, true]) {
      const uniforms = {
        colours: { value: this.target.texture },
        depths: { value: this.target.depthTexture },
        reach: { value: Math.ceil(devicePixelRatio) },
        opacity: { value: veil ? 0.45 : 1 },
      };
      const layering = { transparent: veil, depthWrite: veil };
      const mesh = new Mesh(
        new PlaneGeometry(2, 2),
        new ShaderMaterial({ uniforms, ...layering, ...screenShaders }),
      );
      mesh.frustumCulled = false;
      mesh.renderOrder = -3;
      this.screen.add(mesh);
    }
  }

  /** Replaces the patches under these keys. An empty patch removes its key. */
  update(patches: ReadonlyMap<string, Patch>): void {
    if (patches.size === 0) return;
    for (const [key, { positions, lives }] of patches) {
      this.patches.get(key)?.removeFromParent().geometry.dispose();
      this.patches.delete(key);
      if (positions.length === 0) continue;
      const geometry = new BufferGeometry();
      geometry.setAttribute("position", new BufferAttribute(positions, 3));
      if (lives) geometry.setAttribute("life", new BufferAttribute(lives, 2));
      geometry.computeBoundingBox();
      const points = new Points(geometry, this.material);
      this.patches.set(key, points);
      this.scene.add(points);
    }
    this.measure();
  }

  clear(): void {
    const empty = { positions: new Float32Array() };
    this.update(new Map([...this.patches.keys()].map((key) => [key, empty])));
  }

  /** Shows what was known at `timeS`, coloured from `floorZ` up to the cut at `ceilingZ`. */
  show(timeS: number, floorZ: number, ceilingZ: number): void {
    const { time, heights } = this.uniforms;
    this.stale ||= time.value !== timeS || !heights.value.equals(new Vector2(floorZ, ceilingZ));
    time.value = timeS;
    heights.value.set(floorZ, ceilingZ);
  }

  resize(widthPx: number, heightPx: number): void {
    this.target.setSize(widthPx, heightPx);
    this.stale = true;
  }

  /** Fits the number of points to the time that a frame with them took. */
  pace(frameMs: number): void {
    if (this.drawnCount > this.budget) return;
    if (frameMs > 80) this.budget = Math.max(leastBudget, this.drawnCount / 2);
    else if (frameMs < 40) this.budget = Math.max(this.budget, this.drawnCount * 1.2);
  }

  /** Brings the texture up to date, and returns whether that took any drawing. */
  draw(renderer: WebGLRenderer, camera: PerspectiveCamera, nowMs: number): boolean {
    const changed = this.stale || !this.drawnFrom.equals(camera.matrixWorld);
    const settled = this.drawnCount < this.count && nowMs - this.drawnAtMs > 1500;
    if (!changed && !settled) return false;

    this.drawnCount = changed ? Math.min(this.count, this.budget) : this.count;
    const share = this.count === 0 ? 1 : this.drawnCount / this.count;
    for (const { geometry } of this.patches.values()) {
      geometry.setDrawRange(0, Math.ceil(geometry.getAttribute("position").count * share));
    }
    const focalPx = (this.target.height * (camera.projectionMatrix.elements[5] as number)) / 2;
    this.uniforms.sizePx.value = (1.5 * this.spacingM * focalPx) / Math.sqrt(share);
    renderer.setRenderTarget(this.target);
    renderer.render(this.scene, camera);
    renderer.setRenderTarget(null);

    this.stale = false;
    this.drawnFrom.copy(camera.matrixWorld);
    this.drawnAtMs = nowMs;
    return true;
  }

  private measure(): void {
    this.bounds.makeEmpty();
    this.count = 0;
    let largest: ArrayLike<number> = [];
    for (const { geometry } of this.patches.values()) {
      const { array, count } = geometry.getAttribute("position");
      if (geometry.boundingBox) this.bounds.union(geometry.boundingBox);
      if (array.length > largest.length) largest = array;
      this.count += count;
    }
    this.spacingM = Math.min(Math.max(medianSpacing(largest), 0.03), 0.3);
    this.stale = true;
  }
}

/** The usual distance from a point to its fourth nearest neighbour, judged from the first few. */
function medianSpacing(xyz: ArrayLike<number>): number {
  const spacings: number[] = [];
  for (let i = 0; i < Math.min(xyz.length, 3 * 15); i += 3) {
    let least = Array<number>(4).fill(Number.POSITIVE_INFINITY);
    for (let j = 0; j < xyz.length; j += 3) {
      let squared = 0;
      for (let axis = 0; axis < 3; ++axis) {
        squared += ((xyz[i + axis] as number) - (xyz[j + axis] as number)) ** 2;
      }
      if (squared > 0 && squared < (least[3] as number)) {
        least = [...least.slice(0, 3), squared].sort((a, b) => a - b);
      }
    }
    spacings.push(Math.sqrt(least[3] as number));
  }
  return spacings.sort((a, b) => a - b)[spacings.length >> 1] ?? 0;
}
