// Flies `spanwise onboard` against an autopilot's simulator, and prints each flight's figures.
// Usage: verify.js PROGRAM [--logs=FOLDER] [--stock] [FLIGHT...]

import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { networkInterfaces, tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { ArduPilot } from "./ardupilot.js";
import { Flight } from "./flight.js";
import { FLIGHTS } from "./flights.js";
import { Px4 } from "./px4.js";
import { startRelay } from "./relay.js";

const PILOTS = { px4: Px4, arducopter: ArduPilot };
// Each column's heading, figure, digits and unit.
const COLUMNS = [
  ["time", "time", 1, " s"],
  ["top speed", "speed", 1, " m/s"],
  ["clearance", "clearance", 2, " m"],
  ["tracking", "trackingError", 2, " m"],
  ["restarts", "restarts", 0, ""],
  ["drift", "estimateDrift", 2, " m"],
  ["clock", "clockRate", 3, ""],
];

function refuse(reason) {
  console.error(reason);
  process.exit(2);
}

function printRow(name, cells, verdict) {
  console.log(`${name.padEnd(15)}${cells.map((cell) => cell.padStart(11)).join("")}  ${verdict}`);
}

// Returns whether it passed.
async function fly(name, pilot, address, logs) {
  const flight = new Flight(pilot, address);
  let failure;
  try {
    if (name !== "tutorial") await (pilot.armed ? pilot.takeOver() : pilot.takeOff());
    await flight.startServer();
    await FLIGHTS[name](flight, pilot);
  } catch (error) {
    failure = error;
  }
  flight.end();
  const figures = flight.figures();
  try {
    if (!failure) Flight.judge(figures);
    await pilot.takeOver();
  } catch (error) {
    failure ??= error;
  }
  flight.close();
  const cells = COLUMNS.map(([, key, digits, unit]) =>
    figures ? figures[key].toFixed(digits) + unit : "",
  );
  const verdict = failure ? `FAILED: ${failure.message}` : "passed";
  printRow(name, cells, flight.remark ? `${verdict}; ${flight.remark}` : verdict);
  if (failure) console.log(flight.log.replace(/^/gm, "    "));
  if (logs) {
    writeFileSync(join(logs, `${name}.csv`), flight.toCsv());
    writeFileSync(join(logs, `${name}.log`), flight.log);
  }
  return !failure;
}

const { values, positionals } = parseArgs({
  options: { logs: { type: "string" }, stock: { type: "boolean" } },
  allowPositionals: true,
});
const [program, ...chosen] = positionals;
const names = Object.keys(FLIGHTS);
const Pilot = PILOTS[basename(program ?? "")];
if (!Pilot) refuse(`${program} is neither PX4's px4 nor ArduPilot's arducopter`);
for (const name of chosen) {
  if (!names.includes(name)) refuse(`there is no flight ${name}; there are ${names.join(", ")}`);
}
if (Object.keys(networkInterfaces()).join() !== "lo") {
  refuse("an autopilot may broadcast, so this runs only where loopback is the one network");
}

const folder = mkdtempSync(join(tmpdir(), "spanwise-firmware-"));
const pilot = new Pilot(resolve(program), folder);
if (values.logs) mkdirSync(values.logs, { recursive: true });
let passed = true;
try {
  const address = await startRelay(pilot, pilot.isPx4 ? "udp" : "tcp");
  await pilot.boot();
  if (pilot.isPx4 && !values.stock) await pilot.matchSimulator();
  printRow(
    pilot.name,
    COLUMNS.map(([heading]) => heading),
    "",
  );
  for (const name of names.filter((each) => chosen.length === 0 || chosen.includes(each))) {
    if ((FLIGHTS[name].onlyOn ?? pilot.name) !== pilot.name) continue;
    passed = (await fly(name, pilot, address, values.logs)) && passed;
  }
} catch (error) {
  console.log(`${pilot.log}\nFAILED: ${error.message}`);
  passed = false;
}
if (values.logs) writeFileSync(join(values.logs, "firmware.log"), pilot.log);
await pilot.powerOff();
rmSync(folder, { recursive: true });
process.exit(passed ? 0 : 1);
