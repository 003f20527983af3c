import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Tty } from "xstty";
import { sleep } from "../../firmware/jobs/sleep.js";
import { toLatin1 } from "../../host-sim/hal/latin1.js";
import { adding, settings } from "../support/random-terminal.js";
import { ALL_DIALECTS, openTerminal } from "../support/terminal.js";

const SPEEDS = [50, 300, 9600, 38_400, 115_200, 460_800, 921_600, 2_000_000];

/** Numbered, so that a gap or a repeat shows. */
function lines(total, length) {
  let text = "";
  for (let line = 0; text.length < total; line++) text += `${line}\n`.padStart(length, ".");
  return text;
}

async function readSlowly({ file, clock }, total, size, restMs) {
  const buffer = new Uint8Array(size);
  let text = "";
  while (text.length < total) {
    text += toLatin1(buffer.subarray(0, await file.read(buffer)));
    if (restMs > 0) await sleep(clock, restMs);
  }
  return text;
}

test("with flow control nothing is lost, to a slow reader or to stalls of 600 ms", () => {
  const link = fc.record({
    obeys: fc.constantFrom("rts", "xoff"),
    reaction: fc.oneof(fc.constant(16), fc.nat(16)),
    speed: fc.constantFrom(...SPEEDS),
    lineLength: fc.integer({ min: 8, max: 256 }),
    readSize: fc.integer({ min: 16, max: 600 }),
    restFrames: fc.oneof(fc.constant(0), fc.nat(3000)),
    stallAfterFrames: fc.array(fc.nat(2000), { maxLength: 3 }),
  });
  return fc.assert(
    fc.asyncProperty(settings, link, async (options, { obeys, reaction, speed, ...reader }) => {
      const words = `${speed} ${obeys === "rts" ? "crtscts" : "ixoff"} -inlcr start ^Q min 1`;
      const farEnd = { obeys, reaction };
      const t = await openTerminal({ ...adding(options, words), timed: true, farEnd });
      const { frameMs } = t.port;
      const text = lines(t.file.pathconf("_PC_MAX_INPUT") + 1500, reader.lineLength);
      t.far.send(text);
      const reading = readSlowly(t, text.length, reader.readSize, reader.restFrames * frameMs);
      for (const frames of reader.stallAfterFrames) {
        await t.wait(frames * frameMs);
        t.clock.stall(600);
      }
      expect(await t.clock.run(reading, Infinity)).toBe(text);
    }),
  );
});

const page = readFileSync(new URL("../../docs/guarantees.md", import.meta.url), "utf8");
const stated = [...page.matchAll(/^\| ([\d,]+) +\| ([\d,]+) ms +\|$/gm)].map((row) =>
  row.slice(1).map((figure) => Number(figure.replaceAll(",", ""))),
);

async function lostInStall(dialect, mode, speed, ms) {
  const t = await openTerminal({
    dialect,
    stty: `${mode} -echo cs8 -parenb ${speed}`,
    timed: true,
  });
  const text = lines(6000, 40);
  void readSlowly(t, text.length, 256, 0);
  t.far.send(text);
  // The worst moment: the port has gathered all that it can without waking script.
  await t.wait(Math.min(703.5 * t.port.frameMs, 19.8));
  t.clock.stall(ms);
  await t.wait(10_000);
  return text.length - t.tty.stats().read;
}

test.each(ALL_DIALECTS)(
  "without it, %s survives the stalls that the docs state",
  async (dialect) => {
    expect(stated.length).toBeGreaterThan(3);
    for (const [speed, ms] of stated) {
      for (const mode of ["icanon", "raw"]) {
        expect([speed, await lostInStall(dialect, mode, speed, ms)]).toEqual([speed, 0]);
      }
      expect(await lostInStall(dialect, "raw", speed, ms * 1.25)).toBeGreaterThan(0);
    }
  },
);

test("STOP holds output within 4 characters or 3 ms, whatever is unread or stalled", () => {
  const situation = fc.record({
    speed: fc.constantFrom(...SPEEDS),
    unread: fc.oneof(fc.nat(50), fc.nat(7000)),
    stallMs: fc.constantFrom(0, 50, 600),
    overflowGraceMs: fc.constantFrom(0, 100, Infinity),
    dialect: fc.constantFrom(...ALL_DIALECTS),
    mode: fc.constantFrom("icanon", "-icanon"),
  });
  return fc.assert(
    fc.asyncProperty(situation, async ({ speed, unread, stallMs, mode, ...options }) => {
      const stty = `${speed} ${mode} ixon -ixany -imaxbel -echo -opost`;
      const t = await openTerminal({ ...options, stty, timed: true });
      const { frameMs } = t.port;
      const text = lines(3000, 50);
      t.far.send(`${lines(unread, 40).slice(0, unread)}`);
      await t.wait(unread * frameMs);
      const written = t.file.write(text);
      t.clock.stall(stallMs);
      t.far.send("\x13");
      const before = await t.wait(frameMs);
      const after = await t.wait(stallMs + 200 + 100 * frameMs);
      expect(after.length).toBeLessThanOrEqual(Math.max(4, 3 / frameMs));

      t.far.send("\x11");
      await t.clock.run(
        written.then(() => t.file.tcdrain()),
        Infinity,
      );
      expect(before + after + t.far.take()).toBe(text);
    }),
  );
});

test("a port without obeyKeys is paused by script", async () => {
  const t = await openTerminal({ stty: "9600 ixon -ixany", timed: true });
  Object.assign(t.port, { obeyKeys: undefined, isStopped: undefined });
  t.port.close();
  const file = await new Tty({ port: t.port, clock: t.clock, stty: "9600 ixon" }).open();
  await file.write("x".repeat(500));
  t.far.send("\x13");
  expect((await t.wait(1000)).length).toBeLessThan(10);
  t.far.send("\x11");
  await t.wait(1000);
  expect(file.unsent).toBe(0);
});
