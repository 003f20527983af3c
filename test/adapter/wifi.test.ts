import { expect, test } from "vitest";
import { bootAdapter, bootServer } from "../support/adapter.js";

const PASSWORD = "hunter22 x";
const HOME = { "wifi-ssid": "home", "wifi-password": PASSWORD };

test.each(["\r", "\n", "\r\n"])(
  "the password is never shown, with lines ending %j",
  async (end) => {
    const { onLine, wifi, store } = await bootAdapter({}, { timed: true });
    let screen = "";
    for (const line of ["wifi join home", PASSWORD, "show -v; wifi; stats; jobs; save"])
      screen += await onLine(line + end, 5000);
    expect(screen).toContain("(hidden)");
    expect(screen).not.toContain("hunter");
    expect(wifi.joins).toEqual([["home", PASSWORD]]);
    expect((await bootAdapter({}, { store })).wifi.joins).toEqual([["home", PASSWORD]]);
  },
);

test("a password pasted with its command and CR LF does not reach the shell", async () => {
  const { onLine, wifi } = await bootAdapter({}, { timed: true });
  expect(await onLine(`wifi join home\r\n${PASSWORD}\r\n`, 1000)).not.toContain("hunter");
  expect(wifi.joins).toEqual([["home", PASSWORD]]);
});

test.each([
  ["\r", [["home", ""]]],
  ["short\r", []],
  ["hunter\x03", []],
  ["\x04", []],
])("after the answer %j, echo is back", async (keys, joins) => {
  const { run, onConsole, wifi } = await bootAdapter();
  await run("wifi join home");
  expect(await onConsole(keys)).not.toMatch(/short|hunter/);
  expect([await onConsole("a"), wifi.joins]).toEqual(["a", joins]);
});

test("the name is announced while the link is up", async () => {
  const { wifi, run, wait } = await bootServer({ ...HOME, hostname: "plotter" });
  expect(await run("wifi")).toBe("home: joining\n");
  wifi.listener.onUp("10.0.0.5");
  expect(await run("wifi")).toBe("home: 10.0.0.5, plotter.local\n");
  const services = [
    { name: "telnet", port: 2217 },
    { name: "xstty", port: 4000 },
  ];
  expect(wifi.announced).toEqual({ hostName: "plotter", services });
  expect(await run("wifi off")).toBe("Wi-Fi is off.\n");
  await wait(100_000);
  expect([wifi.announced, wifi.listener, wifi.joins.length]).toEqual([undefined, undefined, 1]);
});

test("it reconnects by itself, less and less often, and afresh after a success", async () => {
  const { wifi, wait } = await bootAdapter(HOME);
  async function expectRetryAfter(seconds) {
    const before = wifi.joins.length;
    await wait(seconds * 1000 - 1);
    expect(wifi.joins).toHaveLength(before);
    await wait(1);
    expect(wifi.joins).toHaveLength(before + 1);
  }
  for (const seconds of [1, 2, 4, 8, 16, 30, 30]) {
    wifi.listener.onDown();
    await expectRetryAfter(seconds);
  }
  wifi.listener.onUp("10.0.0.5");
  await wait(100_000);
  wifi.listener.onDown();
  expect(wifi.announced).toBeUndefined();
  await expectRetryAfter(1);
  // An attempt that never ends is given up.
  await expectRetryAfter(20 + 2);
});
