// Turns the map, as it arrives, into patches for the cloud.
import { Vector3 } from "three";
import type { TimedMap } from "../gen/page_pb";
import type { MapChanges, MapTile } from "../gen/spanwise/v1/map_pb";
import type { Patch } from "../view/cloud";
import type { Origin } from "../view/origin";

/** Copies, as the bytes need not be aligned. */
function floats(bytes: Uint8Array): Float32Array {
  return new Float32Array(bytes.slice().buffer, 0, bytes.length >> 2);
}

/** Reorders rows by a large prime stride, so that any prefix is an even sample. */
function scatter(rows: Float32Array, width: number): Float32Array {
  const stride = 15_485_863;
  const count = rows.length / width;
  const scattered = new Float32Array(rows.length);
  for (let to = 0, from = 0; to < count; ++to, from = (from + stride) % count) {
    for (let k = 0; k < width; ++k) scattered[to * width + k] = rows[from * width + k] as number;
  }
  return scattered;
}

function shifted(bytes: Uint8Array, by: Vector3): Float32Array {
  const xyz = floats(bytes);
  const offsets = by.toArray();
  for (let i = 0; i < xyz.length; ++i) xyz[i] = (xyz[i] as number) + (offsets[i % 3] as number);
  return xyz;
}

export function timedPatch(map: TimedMap, origin: Origin): Patch {
  if (!map.originM) return { positions: new Float32Array() };
  return {
    positions: scatter(shifted(map.points, origin.toView(map.originM)), 3),
    lives: scatter(floats(map.lives), 2),
  };
}

/** Gathers a live map's many small tiles into a few patches, and rebuilds only those that change. */
export class Tiles {
  private static readonly patchM = 12;

  private readonly patches = new Map<string, Map<bigint, Float32Array>>();
  private readonly keys = new Map<bigint, string>();
  private readonly dirty = new Set<string>();

  constructor(private readonly origin: Origin) {}

  apply({ changed, removedIds }: MapChanges): void {
    for (const id of removedIds) this.remove(id);
    for (const tile of changed) {
      this.remove(tile.id);
      this.insert(tile);
    }
  }

  clear(): void {
    for (const id of [...this.keys.keys()]) this.remove(id);
  }

  takeChanges(): Map<string, Patch> {
    const changes = new Map<string, Patch>();
    for (const key of this.dirty) {
      const tiles = [...(this.patches.get(key)?.values() ?? [])];
      const joined = new Float32Array(tiles.reduce((sum, tile) => sum + tile.length, 0));
      let end = 0;
      for (const tile of tiles) {
        joined.set(tile, end);
        end += tile.length;
      }
      changes.set(key, { positions: scatter(joined, 3) });
      if (tiles.length === 0) this.patches.delete(key);
    }
    this.dirty.clear();
    return changes;
  }

  private insert({ id, prior, originM, points }: MapTile): void {
    const at = this.origin.toView(originM ?? new Vector3());
    const key = `${prior} ${Math.floor(at.x / Tiles.patchM)} ${Math.floor(at.y / Tiles.patchM)}`;
    this.patches.set(key, (this.patches.get(key) ?? new Map()).set(id, shifted(points, at)));
    this.keys.set(id, key);
    this.dirty.add(key);
  }

  private remove(id: bigint): void {
    const key = this.keys.get(id);
    if (key === undefined) return;
    this.patches.get(key)?.delete(id);
    this.keys.delete(id);
    this.dirty.add(key);
  }
}
