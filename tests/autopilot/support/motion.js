// Time, and vectors as arrays.

export const now = () => Number(process.hrtime.bigint()) * 1e-9; // CLOCK_MONOTONIC.
export const add = (a, b, scale = 1) => a.map((value, i) => value + scale * b[i]);
export const norm = (a) => Math.hypot(...a);
export const distance = (a, b) => norm(add(a, b, -1));
// From north, east and down to east, north and up, or back.
export const swapFrame = ([x, y, z]) => [y, x, -z];

const METRES_PER_DEGREE = (6371000 * Math.PI) / 180;

// The metres to the north and east in 1e-7 degrees of latitude and longitude, which MAVLink counts.
export const metresPerCount = (latitude) =>
  [1, Math.cos((latitude * 1e-7 * Math.PI) / 180)].map((share) => share * METRES_PER_DEGREE * 1e-7);

const cross = (a, b) =>
  [0, 1, 2].map((i) => a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);

export function rotate([w, ...axis], vector) {
  return add(vector, cross(axis, add(cross(axis, vector), vector, w)), 2);
}
