import { byId, setText } from "../dom";

/** The time slider of a recording, with its play button and its rate. */
export class Player {
  private readonly slider = byId<HTMLInputElement>("time");
  private readonly button = byId("play");
  private readonly rate = byId<HTMLSelectElement>("rate");
  private durationS = 0;
  private timeS = 0;
  private frame: number | undefined;

  constructor(private readonly show: (timeS: number) => void) {
    byId("player").hidden = false;
    this.slider.addEventListener("input", () => this.seek(this.slider.valueAsNumber));
    this.button.addEventListener("click", () => {
      if (this.frame === undefined) this.play();
      else this.pause();
    });
  }

  /** Opens at the end, where the whole flight and the whole map can be seen. */
  load(durationS: number): void {
    this.pause();
    this.durationS = durationS;
    this.slider.max = String(durationS);
    this.seek(durationS);
  }

  private seek(timeS: number): void {
    this.timeS = Math.min(timeS, this.durationS);
    this.slider.valueAsNumber = this.timeS;
    setText(byId("clock"), `${this.timeS.toFixed(1)} / ${this.durationS.toFixed(1)} s`);
    this.show(this.timeS);
  }

  private play(): void {
    if (this.timeS >= this.durationS) this.timeS = 0;
    setText(this.button, "Pause");
    let lastMs = performance.now();
    const advance = (): void => {
      const nowMs = performance.now();
      this.seek(this.timeS + ((nowMs - lastMs) / 1000) * Number(this.rate.value));
      lastMs = nowMs;
      if (this.timeS < this.durationS) this.frame = requestAnimationFrame(advance);
      else this.pause();
    };
    advance();
  }

  private pause(): void {
    if (this.frame !== undefined) cancelAnimationFrame(this.frame);
    this.frame = undefined;
    setText(this.button, "Play");
  }
}
