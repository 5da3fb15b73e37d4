/** A frame that takes longer than this is followed by a rest. */
const briskMs = 50;

/**
 * Keeps drawing from crowding out the rest of the page, and so Stop. A frame starts only when the
 * graphics have finished the last one, and slow graphics are left idle for half of the time.
 */
export class Throttle {
  private fence: WebGLSync | null = null;
  private startedAtMs = 0;
  private restUntilMs = 0;

  constructor(
    private readonly gl: WebGL2RenderingContext,
    private readonly onFinished: (tookMs: number) => void,
  ) {}

  mayDraw(nowMs: number): boolean {
    const { gl, fence } = this;
    if (fence) {
      if (gl.getSyncParameter(fence, gl.SYNC_STATUS) === gl.UNSIGNALED) return false;
      gl.deleteSync(fence);
      this.fence = null;
      const tookMs = nowMs - this.startedAtMs;
      this.restUntilMs = tookMs > briskMs ? nowMs + Math.min(tookMs, 1000) : 0;
      this.onFinished(tookMs);
    }
    return nowMs >= this.restUntilMs;
  }

  drew(startedAtMs: number): void {
    this.startedAtMs = startedAtMs;
    this.fence = this.gl.fenceSync(this.gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
  }
}
