// Starts the real programs and a real browser, for the tests and for the README's picture.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:http2";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** Only a failing test waits this long. */
export const patienceMs = 90_000;

const folder = mkdtempSync(join(tmpdir(), "station-"));
const running = new Set();
process.on("exit", () => {
  for (const program of running) program.child.kill("SIGKILL");
  rmSync(folder, { recursive: true, force: true });
});
process.on("SIGTERM", () => process.exit(1));

export function scratch(name) {
  return join(folder, name);
}

export function binary(name) {
  return join(process.env.SPANWISE_BIN, name);
}

/** Returns the first truthy result of `probe`. */
export async function until(what, probe) {
  for (const endMs = Date.now() + patienceMs; Date.now() < endMs; await sleep(100)) {
    const result = await probe();
    if (result) return result;
  }
  throw new Error(`Gave up waiting for ${typeof what === "function" ? what() : what}`);
}

export class Program {
  stdout = "";
  stderr = "";

  constructor(path, ...args) {
    this.child = spawn(path, args, { stdio: ["ignore", "pipe", "pipe"] });
    for (const name of ["stdout", "stderr"]) {
      this.child[name].setEncoding("utf8").on("data", (text) => {
        this[name] += text;
      });
    }
    running.add(this);
    this.ended = once(this.child, "close").then(([status]) => {
      running.delete(this);
      return { status, stdout: this.stdout, stderr: this.stderr };
    });
  }

  says(pattern) {
    const said = () => this.stdout + this.stderr;
    return until(
      () => `${pattern} in: ${said()}`,
      () => {
        const match = said().match(pattern);
        if (!match && !running.has(this)) throw new Error(`It ended without ${pattern}: ${said()}`);
        return match;
      },
    );
  }

  end(signal = "SIGTERM") {
    this.child.kill(signal);
    return this.ended;
  }
}

export function endAll() {
  return Promise.all([...running].map((program) => program.end("SIGKILL")));
}

export function start(...args) {
  return new Program(binary("spanwise"), ...args);
}

export function spanwise(...args) {
  return start(...args).ended;
}

/** Adds `address`, and `flag` for a client. */
export async function listening(server) {
  const [, address] = await server.says(/listening on (\S+)\n/);
  return Object.assign(server, { address, flag: `--server=${address}` });
}

export function startServer(flags = [], listen = "127.0.0.1:0") {
  return listening(new Program(binary("spanwise-server"), `--listen=${listen}`, ...flags));
}

/** Adds the page's `url`. */
export async function startMonitor(...args) {
  const monitor = start("monitor", "--port=0", ...args);
  return Object.assign(monitor, { url: (await monitor.says(/(http:\S+)\s/))[1] });
}

/** A simulated vehicle that crosses an empty field in real time, and then takes goals. */
export async function startVehicle(server, id, ...flags) {
  const field = ["--world=empty", "--size=8,8,3"];
  const vehicle = start("demo", "--stay", ...field, server.flag, `--vehicle=${id}`, ...flags);
  await vehicle.says(/replans\n/);
  return vehicle;
}

/** Sends tracks of people as a detector would, in one message. They last for ten minutes. */
export async function sendPeople(server, vehicle, people) {
  const { BinaryWriter, WireType } = await import("@bufbuild/protobuf/wire");
  const writer = new BinaryWriter();
  const open = (field) => writer.tag(field, WireType.LengthDelimited).fork();
  const number = (field, value) => writer.tag(field, WireType.Bit64).double(value);
  const vector = (field, values) => {
    open(field);
    for (const [axis, value] of values.entries()) number(axis + 1, value);
    writer.join();
  };
  open(8);
  for (const { id, position, velocity = [], lifetimeS = 600 } of people) {
    open(1).tag(1, WireType.LengthDelimited).string(id);
    vector(3, position);
    vector(4, velocity);
    number(5, 0.3);
    number(6, 1.8);
    number(9, lifetimeS).join();
  }
  const message = writer.join().finish();
  const prefix = Buffer.alloc(5);
  prefix.writeUInt32BE(message.length, 1);
  const session = connect(`http://${server.address}`);
  const call = session.request({
    ":method": "POST",
    ":path": "/spanwise.v1.Planner/StreamMap",
    "content-type": "application/grpc",
    te: "trailers",
    "spanwise-vehicle": vehicle,
  });
  call.end(Buffer.concat([prefix, message]));
  await once(call.resume(), "close");
  session.close();
}

/** Returns the flags of `plan` and `fly` for a task in a small forest. */
export async function forestTask() {
  const map = `--out=${scratch("forest.pcd")}`;
  const { stdout } = await spanwise(
    "map",
    "generate",
    "forest",
    "--size=8,5,3",
    "--spacing=0.15",
    map,
  );
  return stdout.match(/--\S+/g);
}

/** Returns the server's flag, and a client's flag for each role. The vehicle's id is "scout". */
export function credentials() {
  const tokens = { vehicle: "v".repeat(20), operator: "o".repeat(20), viewer: "w".repeat(20) };
  const lines = Object.entries(tokens).map(
    ([role, token]) => `${role} ${role === "vehicle" ? "scout" : role} ${token}\n`,
  );
  writeFileSync(scratch("tokens"), `spanwise-credentials 1\n${lines.join("")}`, { mode: 0o600 });
  const flags = Object.entries(tokens).map(([role, token]) => [role, `--token=${token}`]);
  return { server: `--credentials=${scratch("tokens")}`, ...Object.fromEntries(flags) };
}

export async function launchBrowser() {
  const { chromium } = await import("playwright-core");
  const args = ["--enable-unsafe-swiftshader", "--disable-quic"];
  return chromium.launch({ executablePath: process.env.CHROMIUM, args });
}
