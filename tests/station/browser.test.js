// The page in Chromium, against a real server and a simulated flight.
import assert from "node:assert/strict";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer, request } from "node:http";
import { after, test } from "node:test";
import { pathToFileURL } from "node:url";
import {
  credentials,
  endAll,
  forestTask,
  launchBrowser,
  patienceMs,
  scratch,
  sendPeople,
  spanwise,
  startMonitor,
  startServer,
  startVehicle,
  until,
} from "./harness.js";

const browser = await launchBrowser();
after(() => Promise.all([browser.close(), endAll()]));

/**
 * Runs `use` on the page, and fails if the page logs an error or asks another place for anything.
 * The resolution is low because the graphics are emulated.
 */
async function visit(url, use) {
  const page = await browser.newPage({
    viewport: { width: 1000, height: 720 },
    deviceScaleFactor: 0.5,
  });
  page.setDefaultTimeout(patienceMs);
  const faults = [];
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (line) => {
    if (line.type() === "error" && !line.text().startsWith("Failed to load"))
      faults.push(line.text());
  });
  page.on("request", (sent) => sent.url().startsWith(url) || faults.push(sent.url()));
  await page.goto(url);
  try {
    await use(page, (selector, hasText) => page.locator(selector, { hasText }).first().waitFor());
  } finally {
    await page.close();
  }
  assert.deepEqual(faults, []);
}

async function clickView(page, right, down) {
  const { x, y, width, height } = await page.locator("#view").boundingBox();
  await page.mouse.click(x + width / 2 + right, y + height / 2 + down);
}

test("an operator flies a vehicle from the page", async (t) => {
  const roles = credentials();
  let server = await startServer([roles.server]);
  const monitor = await startMonitor(server.flag, roles.operator);
  const status = async () =>
    JSON.parse((await spanwise("status", "--json", server.flag, roles.viewer)).stdout).status;

  await visit(monitor.url, async (page, sees) => {
    await sees("#notice", "No vehicle has connected yet");
    await startVehicle(server, "scout", roles.vehicle);
    await sees("#phase", "Arrived");
    await sees("#sensors .badge", "Good");
    await page.click("#camera >> text=Top");
    await page.locator("#view[data-camera=top]").waitFor();

    await t.test("a click and its confirmation send it to that goal", async () => {
      await page.fill("#height", "2");
      await clickView(page, 60, 30);
      const [x, y] = (await page.textContent("#hint")).match(/-?[\d.]+/g).map(Number);
      assert.ok(x > 0 && y < 0, "right and down from the middle is east and south");
      assert.equal((await status()).phase, "PHASE_ARRIVED", "a draft is not an order");
      await page.click("#confirm");
      await sees("#answer", "route sent");
      await until("the arrival", async () => {
        const { phase, state } = await status();
        const at = state.position_m;
        return phase === "PHASE_ARRIVED" && Math.hypot(at.x - x, at.y - y, at.z - 2) < 0.25;
      });
      await sees("#phase", "Arrived");
    });

    await t.test("it takes a keep-out, and a refusal says why", async () => {
      await page.fill("#height", "4");
      await clickView(page, 0, 0);
      await page.click("#confirm");
      await sees("#answer", /route failed for scout: .*fence/);
      await page.click("#answer");
      await page.click("#tool >> text=Keep-out");
      await clickView(page, -60, 40);
      await clickView(page, -40, 60);
      await page.click("#confirm");
      await sees("#keep-outs", "Keep-out 1");
      const [{ box }] = (await status()).orders.keep_outs;
      assert.ok(box.min_m.x < box.max_m.x && box.max_m.x < 0 && box.max_m.z > 2);
    });

    await t.test("Stop holds it short of the end of a route", async () => {
      await page.click("#tool >> text=Waypoints");
      for (let leg = 0; leg < 24; ++leg) await clickView(page, leg % 2 ? 60 : -30, -leg / 2);
      await page.click("#confirm");
      await sees("#phase", "Flying");
      await page.click("#stop");
      await sees("#phase", "Stopped");
      const { orders, setpoint } = await status();
      assert.ok(orders.stop_requested && orders.route_m.length > 0);
      assert.ok(Math.hypot(...Object.values(setpoint.velocity_m_s)) < 1e-3);
      await sees("#events", /Stop/);
    });

    await t.test("a lost server is plain to see, and the page recovers by itself", async () => {
      await server.end("SIGKILL");
      await sees("#alert", "No link to the server of scout");
      await sees("#phase", "No link");
      await page.click("#stop");
      await sees("#answer", "Stop failed for scout");
      server = await startServer([roles.server], server.address);
      await page.locator("#alert").waitFor({ state: "hidden" });
      await sees("#phase", "Stopped");
      await page.click("#keep-outs >> text=Remove");
      await page.locator("#keep-outs li").waitFor({ state: "detached" });
    });

    await t.test("another site in the same browser cannot command it", async () => {
      const site = createServer((_, response) => response.end("<title>Another site</title>"));
      await once(site.listen(0, "127.0.0.1"), "listening");
      const other = await browser.newPage();
      await other.goto(`http://127.0.0.1:${site.address().port}/`);
      const resume = `${monitor.url}api/resume?vehicle=scout`;
      const [answer] = await Promise.all([
        other.waitForResponse(resume),
        other.evaluate(
          (url) => fetch(url, { method: "POST", mode: "no-cors" }).then(() => {}),
          resume,
        ),
      ]);
      await other.close();
      site.close();
      assert.equal(answer.status(), 403);

      const headers = { host: "site.example", origin: "http://site.example" };
      const [renamed] = await once(request(resume, { method: "POST", headers }).end(), "response");
      assert.equal(renamed.resume().statusCode, 403);
      assert.ok((await status()).orders.stop_requested);
    });

    await t.test("Resume lets it go on, and a lost monitor is plain to see too", async () => {
      await page.click("#resume");
      await sees("#phase", "Flying");
      assert.equal((await monitor.end()).status, 0);
      await sees("#alert", "No link to spanwise monitor");
    });
  });

  await t.test("a viewer sees the flight and no controls", async () => {
    await visit((await startMonitor(server.flag, roles.viewer)).url, async (page, sees) => {
      await sees("#vehicle-id", "scout");
      await sees("#source", "view only");
      for (const control of ["#stop", "#resume", "#tools", "#cancel-route"])
        assert.ok(await page.isHidden(control));
    });
  });

  await t.test("Cancel route leaves it idle", async () => {
    await spanwise("stop", server.flag, roles.operator);
    await spanwise("goto", "--goal=-3,3,2", server.flag, roles.operator);
    await visit((await startMonitor(server.flag, roles.operator)).url, async (page, sees) => {
      await page.click("#cancel-route");
      await sees("#answer", "route cancelled");
      await page.click("#resume");
      await sees("#phase", "Idle");
      assert.ok(await page.isHidden("#cancel-route"));
    });
  });
  await endAll();
});

test("Stop all stops the vehicles of every shard, and names one that it cannot reach", async () => {
  const shards = await Promise.all([startServer(), startServer()]);
  const fleet = `--server=${shards.map(({ address }) => address)}`;
  await Promise.all([startVehicle(shards[0], "alpha"), startVehicle(shards[1], "beta")]);
  const stopRequested = async (id) =>
    JSON.parse((await spanwise("status", id, "--json", fleet)).stdout).status.orders.stop_requested;

  await visit((await startMonitor(fleet)).url, async (page, sees) => {
    await page.click("#stop-all");
    await sees("#answer", "the fleet: told to stop");
    assert.deepEqual([await stopRequested("alpha"), await stopRequested("beta")], [true, true]);

    await spanwise("resume", "beta", fleet);
    assert.equal(await stopRequested("beta"), false);
    await shards[0].end("SIGKILL");
    await page.click("#stop-all");
    await sees("#answer", /1 of 2 known vehicles took the order; alpha: cannot reach/);
    assert.equal(await stopRequested("beta"), true);
  });
  await endAll();
});

test("a report opens from disk, and plays", async () => {
  const [report, record] = [scratch("flight.html"), scratch("flight.mcap")];
  const task = await forestTask();
  assert.equal(
    (await spanwise("fly", ...task, `--report=${report}`, `--record=${record}`)).status,
    0,
  );

  await visit(pathToFileURL(report).href, async (page, sees) => {
    await sees("#phase", "Arrived");
    await page.locator("#view:not([data-points='0'])[data-points]").waitFor();
    assert.equal(await page.locator(".plot canvas").count(), 5);
    assert.ok(await page.isHidden("#stop"));
    const picture = () => page.screenshot({ clip: { x: 500, y: 180, width: 300, height: 120 } });
    const withMap = await picture();
    await page.click("#legend >> text=Map");
    await until("the view to lose its map", async () => !withMap.equals(await picture()));

    await page.fill("#time", "2");
    await sees("#phase", "Flying");
    await page.selectOption("#rate", "4");
    await page.click("#play");
    await sees("#phase", "Arrived");
  });
  await visit((await startMonitor(record)).url, (_, sees) => sees("#source", "flight.mcap"));
});

test("movers are drawn with their ids, live and in a report", async () => {
  const [report, record] = [scratch("movers.html"), scratch("movers.mcap")];
  const server = await startServer([`--record=${record}`]);
  await startVehicle(server, "scout", "--mover-speed=2.5");
  const monitor = await startMonitor(server.flag);

  await visit(monitor.url, async (page, sees) => {
    await sees("#phase", "Arrived");
    await page.click("#camera >> text=Top");
    await sendPeople(server, "scout", [
      { id: "ann", position: [0, 0.5, 0.9] },
      { id: "<b>bo</b>", position: [-2, -0.5, 0.9] },
    ]);
    await sees("#labels .mover", "ann");
    await sees("#labels .mover", "<b>bo</b>");
    // Under the label, and so of the cylinder alone.
    const { x, y, width } = await page.evaluate(() =>
      [...document.querySelectorAll("#labels .mover")]
        .find((label) => label.textContent === "ann")
        .getBoundingClientRect()
        .toJSON(),
    );
    const clip = { x: x + width / 2 - 2, y: y + 24, width: 4, height: 4 };
    const withMover = await page.screenshot({ clip });
    await page.click("#legend >> text=Movers");
    await page.locator("#labels .mover").first().waitFor({ state: "detached" });
    await until(
      "the cylinder to go",
      async () => !withMover.equals(await page.screenshot({ clip })),
    );
  });
  await server.end();
  assert.match((await spanwise("replay", record, "--verify")).stdout, /Verified/);
  assert.equal((await spanwise("replay", record, `--report=${report}`)).status, 0);
  await visit(pathToFileURL(report).href, async (page, sees) => {
    await sees("#labels .mover", "ann");
    await page.fill("#time", "0");
    await page.locator("#labels .mover").first().waitFor({ state: "detached" });
  });
  await endAll();
});

test("a mover that comes at a stopped vehicle raises an alarm everywhere", async () => {
  const server = await startServer(["--log=error"]);
  await startVehicle(server, "scout", "--mover-speed=2.5");
  const stopped = await spanwise("stop", "--wait", "--json", server.flag);
  const { x, y, z } = JSON.parse(stopped.stdout).state.position_m;
  const ann = { id: "ann", position: [x - 1.5, y, z], velocity: [1, 0, 0] };
  await visit((await startMonitor(server.flag)).url, async (page, sees) => {
    await sees("#phase", "Stopped");
    const coming = setInterval(() => sendPeople(server, "scout", [ann]), 200);
    try {
      await sees("#alert[data-tone=bad]", /Mover alarm for scout: .*ann/);
      await sees("#phase", "Mover alarm");
      await sees("#labels .named", "ann");
      assert.match((await spanwise("status", server.flag)).stdout, /ann.*\[MOVER ALARM]/);
      await server.says(/error +scout: stopped .*ann/);
    } finally {
      clearInterval(coming);
    }
    await page.locator("#alert").waitFor({ state: "hidden" });
  });
  await endAll();
});

test("text from users stays text", async () => {
  const id = "<img src=x onerror=alert(1)>";
  const [map, start, , fence] = await forestTask();
  const tasks = `id,start_x,start_y,start_z,goal_x,goal_y,goal_z\n${id},${start.split("=")[1]},900,0,1\n`;
  writeFileSync(scratch("tasks.csv"), tasks);
  const report = scratch("plan.html");
  const planned = await spanwise(
    "plan",
    map,
    fence,
    `--tasks=${scratch("tasks.csv")}`,
    `--report=${report}`,
  );
  assert.equal(planned.status, 1, planned.stderr);

  await visit(pathToFileURL(report).href, async (page, sees) => {
    await sees("#vehicle-id", id);
    await sees("#reason", "fence");
    assert.equal(await page.locator("img").count(), 0);
  });
});
