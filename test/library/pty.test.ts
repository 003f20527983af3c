import { expect, test } from "vitest";
import { openpty } from "xstty";
import { VirtualClock } from "xstty/sim";
import { counting } from "../support/adapter.js";
import { track } from "../support/terminal.js";

async function open(options) {
  const clock = new VirtualClock();
  const signals = [];
  const { tty, master } = openpty({
    clock,
    onSignal: (signal) => signals.push(signal),
    ...options,
  });
  const buffer = new Uint8Array(100);
  const rig = { clock, tty, master, signals, file: await tty.open(), screen: "" };
  rig.show = async (restMs = 0) => {
    for (let count; (count = await master.read(buffer)) > 0;) {
      rig.screen += Buffer.from(buffer.subarray(0, count)).toString();
      await new Promise((resolve) => clock.after(restMs, resolve));
    }
  };
  return rig;
}

test("it needs no clock on Node.js", async () => {
  const { tty, master } = openpty({ stty: "iutf8" });
  const file = await tty.open();
  await master.write("café\x7fe\r");
  expect(await file.readLine()).toBe("cafe");
  const buffer = new Uint8Array(99);
  expect(Buffer.from(buffer.subarray(0, await master.read(buffer))).toString()).toBe(
    "café\b \be\r\n",
  );
});

test.each(["freebsd", "posix", "linux"])(
  "in %s, a paste loses nothing to a slow screen or program",
  async (dialect) => {
    const rig = await open({ dialect });
    const lines = counting(20_000).match(/.{50}/g);
    const read = [];
    void rig.show(5);
    for (const line of lines) void rig.master.write(`${line}\r`);
    await rig.clock.advance(5000);
    while (read.length < lines.length) {
      read.push(await rig.clock.run(rig.file.readLine()));
      await rig.clock.run(rig.file.write("ok\n"));
    }
    await rig.clock.advance(1000);
    expect([read, rig.screen.replaceAll("ok\r\n", "")]).toEqual([
      lines,
      lines.map((line) => `${line}\r\n`).join(""),
    ]);
  },
);

test("STOP, ^C and a break get through a flood of output", async () => {
  const rig = await open({ stty: "-ixany" });
  void rig.show(5);
  rig.file.write("x".repeat(1e6)).catch(() => undefined);
  await rig.clock.run(rig.master.write("\x13"));
  await rig.clock.advance(100);
  const { length } = rig.screen;
  await rig.clock.advance(1000);
  expect(rig.screen.length).toBe(length);
  await rig.master.write("\x03");
  rig.master.sendBreak();
  await rig.clock.advance(100);
  expect(rig.signals).toEqual(["SIGINT", "SIGINT"]);
  rig.tty.close();
});

test("closing either side ends the other", async () => {
  const first = await open();
  const line = first.file.readLine();
  first.master.close();
  expect([await first.clock.run(line), first.signals]).toEqual([undefined, ["SIGHUP"]]);

  const second = await open();
  const shown = track(second.show());
  second.tty.close();
  await second.clock.advance(10);
  expect(shown.state).toBe("done");
  await expect(second.master.write("x")).rejects.toMatchObject({ code: "EIO" });
});

test("with a grace, START gets past a paste that nobody reads, and the excess is counted", async () => {
  const rig = await open({ dialect: "linux", overflowGraceMs: 100 });
  void rig.show();
  void rig.master.write(`\x13${"abcdefghi\r".repeat(800)}\x11`);
  await rig.clock.advance(1000);
  const { inputQueued, inputDropped } = rig.tty.stats();
  expect([rig.tty.snapshot().output, inputQueued + inputDropped]).toEqual(["drained", 8000]);
});
