// The calls that the page makes to `spanwise monitor`. Each throws an Error with a plain reason.

import type { MessageInitShape } from "@bufbuild/protobuf";
import { create, fromBinary, toBinary } from "@bufbuild/protobuf";
import type { Vector3Like } from "three";
import type { Fleet, Frame } from "../gen/page_pb";
import { FleetSchema, FrameSchema } from "../gen/page_pb";
import { SetRouteRequestSchema, StreamMapRequestSchema } from "../gen/spanwise/v1/planner_pb";

/** The monitor sends something each second, so this much silence is a lost link. */
const patienceMs = 4000;

async function call(path: string, options: RequestInit = {}): Promise<Response> {
  const response = await fetch(`api/${path}`, {
    signal: AbortSignal.timeout(patienceMs),
    ...options,
  }).catch(() => {
    throw new Error("spanwise monitor did not answer");
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

async function command(name: string, vehicle: string, body = new Uint8Array()): Promise<void> {
  await call(`${name}?${new URLSearchParams({ vehicle })}`, { method: "POST", body });
}

export async function listFleet(): Promise<Fleet> {
  return fromBinary(FleetSchema, new Uint8Array(await (await call("fleet")).arrayBuffer()));
}

export function stop(vehicle: string): Promise<void> {
  return command("stop", vehicle);
}

/** One call, as a browser would queue many behind those to a server that hangs. */
export function stopAll(): Promise<void> {
  return command("stop-all", "");
}

export function resume(vehicle: string): Promise<void> {
  return command("resume", vehicle);
}

export function cancelRoute(vehicle: string): Promise<void> {
  return command("cancel", vehicle);
}

export function setRoute(vehicle: string, route: readonly Vector3Like[]): Promise<void> {
  const request = create(SetRouteRequestSchema, { routeM: [...route] });
  return command("route", vehicle, toBinary(SetRouteRequestSchema, request).slice());
}

export function changeKeepOut(
  vehicle: string,
  change: NonNullable<MessageInitShape<typeof StreamMapRequestSchema>["change"]>,
): Promise<void> {
  const request = create(StreamMapRequestSchema, { change });
  return command("keep-out", vehicle, toBinary(StreamMapRequestSchema, request).slice());
}

/** Hands on the vehicle's frames until the stream ends, falls silent or is aborted. */
export async function watch(
  vehicle: string,
  abort: AbortController,
  take: (frame: Frame) => void,
): Promise<void> {
  let heardAtMs = performance.now();
  const watchdog = setInterval(() => {
    if (performance.now() - heardAtMs > patienceMs) abort.abort();
  }, 1000);
  try {
    const { body } = await call(`watch?${new URLSearchParams({ vehicle })}`, {
      signal: abort.signal,
    });
    const reader = body?.getReader();
    // Each frame follows its length, which is a little-endian uint32.
    let pending = new Uint8Array();
    for (
      let part = await reader?.read();
      part?.value && !abort.signal.aborted;
      part = await reader?.read()
    ) {
      const joined = new Uint8Array(pending.length + part.value.length);
      joined.set(pending);
      joined.set(part.value, pending.length);
      pending = joined;
      while (pending.length >= 4) {
        const end = 4 + new DataView(pending.buffer, pending.byteOffset).getUint32(0, true);
        if (pending.length < end) break;
        take(fromBinary(FrameSchema, pending.subarray(4, end)));
        pending = pending.subarray(end);
      }
      heardAtMs = performance.now();
    }
  } finally {
    clearInterval(watchdog);
    abort.abort();
  }
}
