// The processes of one flight, and all that they have printed.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { now } from "./motion.js";

export async function until(what, holds, timeout = 60) {
  for (const deadline = now() + timeout; !holds(); await sleep(10)) {
    assert.ok(now() < deadline, `never came true: ${what}`);
  }
}

export async function freeUdpPort() {
  const socket = createSocket("udp4").bind(0, "127.0.0.1");
  await once(socket, "listening");
  const { port } = socket.address();
  await new Promise((resolve) => socket.close(resolve));
  return port;
}

export class Rig {
  log = "";
  address = "127.0.0.1:0";
  folder = mkdtempSync(join(tmpdir(), "spanwise-"));
  #children = [];
  #heard = 0;

  start(program, args, logged = true) {
    const child = spawn(program, args);
    this.#children.push(child);
    child.stdin.on("error", () => {}); // A child that has died shows in the log.
    for (const stream of logged ? [child.stdout, child.stderr] : []) {
      stream.on("data", (text) => {
        this.log += text;
      });
    }
    return child;
  }

  // A second server takes the address of the first.
  async startServer() {
    const since = this.log.length;
    const program = join(process.env.SPANWISE_BIN, "spanwise-server");
    this.server = this.start(program, [`--listen=${this.address}`, "--log=error"]);
    const listening = () => this.log.slice(since).match(/listening on (\S+)\n/);
    await until("the server listens", listening);
    this.address = listening()[1];
  }

  python(script, ...args) {
    return this.start(process.env.SPANWISE_PYTHON, ["-B", script, this.address, ...args]);
  }

  spanwise(...args) {
    const program = join(process.env.SPANWISE_BIN, "spanwise");
    return this.start(program, [...args, `--server=${this.address}`]);
  }

  // Runs a command to its end, which must be with this status.
  async expectExit(status, ...args) {
    const [code] = await once(this.spanwise(...args), "close", {
      signal: AbortSignal.timeout(90_000),
    });
    assert.equal(code, status, `spanwise ${args.join(" ")} exited with ${code}`);
  }

  // Waits for `text` in what has been printed since the last thing heard.
  async hear(text) {
    await until(text, () => this.log.includes(text, this.#heard));
    this.#heard = this.log.indexOf(text, this.#heard) + text.length;
  }

  close() {
    for (const child of this.#children) child.kill("SIGKILL");
    rmSync(this.folder, { recursive: true });
  }
}
