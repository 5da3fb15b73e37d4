/** The colours of the view, the legend and the plots. The control points have the paper's. */
export const palette = {
  background: "#eef2f6",
  grid: "#ccd5df",
  ink: "#101b2b",
  executed: "#ff6fb5",
  committed: "#14b84b",
  optimising: "#ffd60a",
  unoptimised: "#2170ff",
  search: "#2170ff",
  tube: "#00a6c8",
  trajectory: "#101b2b",
  tail: "#f2600c",
  trail: "#c2187a",
  sensor: "#7b4be0",
  fence: "#5d6c80",
  keepOut: "#d61f2c",
  mover: "#9a6212",
  namedMover: "#e3101f",
  route: "#0a7a3c",
  draft: "#7b4be0",
  limit: "#d61f2c",
} as const;

/** The map from low to high. It is muted, so that the plan stands out against it. */
export const heightRamp = ["#d3dadd", "#5f9ea3", "#35618c", "#4a3f78"] as const;
