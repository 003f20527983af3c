import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { WATCHDOG_SECONDS } from "../../hal/restarts.js";
import { packagePath } from "../../host-sim/paths.js";
import { bootAdapter, MemoryRestarts, MemoryStore } from "../support/adapter.js";
import { bootSsh } from "../support/ssh.js";

const { version } = JSON.parse(readFileSync(packagePath("package.json"), "utf8"));
const SAVED = "version 1\nrole server\nhostname plotter\nwifi-ssid home\n# end of settings\n";
const mine = { name: "mine", summary: "", run: ({ print }) => print("my own\n") };

/** Each call boots the same board again, after a restart of that kind. */
function board() {
  const parts = {
    restarts: new MemoryRestarts(),
    store: new MemoryStore({ settings: SAVED }),
    commands: [mine],
  };
  return (kind, detail = "") => {
    parts.restarts.last = { kind, detail };
    return bootAdapter({}, parts);
  };
}

async function afterCrashes(boot, count) {
  let rig = await boot("power-on");
  for (let crash = 0; crash < count; crash++) rig = await boot("watchdog");
  return rig;
}

test.each([
  ["power-on", "", "power-on"],
  ["requested", "", "the restart command"],
  ["exception", "x is \x1b[2Jundefined", "an uncaught exception: x is ^[[2Jundefined"],
  ["out-of-memory", "", "out of memory"],
  ["watchdog", "", "the watchdog"],
  ["brown-out", "", "a brown-out"],
])("after %s, the login and stats give the reason", async (kind, detail, reason) => {
  const { greeting, run } = await board()(kind, detail);
  expect(greeting).toContain(`version ${version}, up 00:00:00, last restart: ${reason}`);
  expect(await run("stats")).toContain(`version ${version}, up 00:00:00\nlast restart: ${reason}`);
});

test("each login has the uptime as it then is", async () => {
  const { wait, run } = await bootAdapter();
  await wait(((26 * 60 + 3) * 60 + 4) * 1000);
  expect(await run("exit", 300)).toContain("up 1d 02:03:04,");
});

test("after two failed boots nothing has changed", async () => {
  const { greeting, run, adapter } = await afterCrashes(board(), 2);
  expect([greeting.includes("Safe"), adapter.settings.active.text("role")]).toEqual([
    false,
    "server",
  ]);
  expect(await run("mine")).toBe("my own\n");
});

test("the third brings default settings and no commands of the user's, and says so", async () => {
  const { greeting, run, far, wifi, store } = await afterCrashes(board(), 3);
  expect(greeting).toMatch(/last restart: the watchdog[^]*Safe mode: 3 boots in a row/);
  expect(await run("mine")).toContain("command not found");
  expect([far.take().endsWith("xstty$ "), wifi.joins]).toEqual([true, []]);
  expect(store.texts).toEqual({ settings: SAVED });
});

test("in safe mode one setting can be put right, and the rest are kept", async () => {
  const boot = board();
  await (await afterCrashes(boot, 3)).run("set role terminal; save");
  const { greeting, adapter } = await boot("requested");
  expect(greeting).not.toContain("Safe");
  const { active } = adapter.settings;
  expect([active.get("role"), active.get("hostname")]).toEqual(["terminal", "plotter"]);
});

test("a boot that has lasted a minute has not failed, and neither has one that was restarted", async () => {
  const boot = board();
  await (await afterCrashes(boot, 2)).wait(60_000);
  for (const kind of ["exception", "panic", "panic", "reset-pin", "brown-out", "brown-out"]) {
    expect((await boot(kind)).greeting, kind).not.toContain("Safe");
  }
  expect((await boot("brown-out")).greeting).toContain("Safe");
});

test("the chip's watchdog has the time that the message gives", () => {
  const config = readFileSync(packagePath("hal/esp32/sdkconfig.defaults"), "utf8");
  expect(config).toContain(`CONFIG_ESP_TASK_WDT_TIMEOUT_S=${WATCHDOG_SECONDS}\n`);
});

test("a restart first ends every connection, and the admin who asked for it succeeds", async () => {
  const rig = await bootSsh();
  const client = await rig.connect();
  const silent = rig.call();
  const other = await rig.open("admin");
  let isAllClosed;
  rig.restarts.restart = () => {
    isAllClosed = [client, silent.peer, other.peer, asking.peer].every(({ closed }) => closed);
  };
  const asking = await rig.open("admin", { command: "restart" });
  await rig.wait(1000);
  expect([await asking.take(), asking.session.status]).toEqual(["Restarting.\n", 0]);
  expect([isAllClosed, rig.network.listeners.size]).toEqual([true, 0]);
  expect(other.session.status, "killed by SIGKILL").toBe(137);
});
