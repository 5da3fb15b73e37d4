// Whether what the page shows can be trusted, from the monitor out to the vehicle.

import type { Note } from "../data/words";
import { plural, sentence } from "../data/words";
import type { Fleet, Vehicle } from "../gen/page_pb";

/** Data older than this are stale. */
export const staleS = 2.5;

/** A short badge, and a sentence for the banner. */
export interface Doubt extends Note {
  why: string;
}

export const noMonitor: Doubt = {
  text: "No link",
  tone: "bad",
  why: "No link to spanwise monitor. Commands cannot be sent. Reconnecting…",
};

export function doubtAbout(id: string, vehicle: Vehicle | undefined): Doubt | undefined {
  if (!vehicle?.status) {
    return { text: "Gone", tone: "warn", why: `${id} is not connected to any server.` };
  }
  if (vehicle.server?.fault) {
    const why = `No link to the server of ${id}, ${vehicle.server.address}. Reconnecting…`;
    return { text: "No link", tone: "bad", why };
  }
  const { connected, state, stateAgeS } = vehicle.status;
  const silence = `No state for ${stateAgeS.toFixed(0)} s.`;
  if (state && !connected) {
    return {
      text: "No link",
      tone: "bad",
      why: `${id} has lost its link to the server. ${silence}`,
    };
  }
  if (state && stateAgeS > staleS) {
    return { text: "Stale", tone: "warn", why: `${id} has fallen silent. ${silence}` };
  }
  return undefined;
}

export function serverFaults({ servers }: Fleet): Note | undefined {
  const faults = servers.filter(({ fault }) => fault).map(({ fault }) => sentence(fault));
  return faults.length ? { text: faults.join(" "), tone: "bad" } : undefined;
}

/** The line in the header. */
export function linkSummary({ servers, mayCommand }: Fleet): Note {
  const up = servers.filter(({ fault }) => !fault).length;
  const where =
    servers.length === 1 ? servers[0]?.address : `${up} of ${plural(servers.length, "server")}`;
  if (up === 0) return { text: `No link · ${where}`, tone: "bad" };
  return {
    text: `Live · ${where}${mayCommand ? "" : " · view only"}`,
    tone: up < servers.length ? "warn" : "good",
  };
}
