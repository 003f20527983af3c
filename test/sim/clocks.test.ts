import { expect, test } from "vitest";
import { RealClock, VirtualClock } from "xstty/sim";

test("timers run in order of time and then of creation, unless cancelled", async () => {
  const clock = new VirtualClock();
  const log = [];
  const at = (ms, name) => clock.after(ms, () => log.push([name, clock.now()]));
  at(20, "late");
  at(10, "first");
  at(10, "second");
  at(15, "cancelled").cancel();
  await clock.advance(19);
  expect(log.flat()).toEqual(["first", 10, "second", 10]);
  expect([clock.now(), clock.pendingTimers]).toEqual([19, 1]);
});

test("a stall holds script back and lets hardware run", async () => {
  const clock = new VirtualClock();
  const ran = {};
  clock.after(10, () => (ran.script = clock.now()));
  clock.hardwareAfter(20, () => (ran.hardware = clock.now()));
  clock.stall(600);
  await clock.advance(1000);
  expect(ran).toEqual({ hardware: 20, script: 600 });
});

test("run takes the time that a promise needs, and fails if it can never settle", async () => {
  const clock = new VirtualClock();
  const later = new Promise((resolve) => clock.after(5000, () => resolve("done")));
  expect([await clock.run(later), clock.now()]).toEqual(["done", 5000]);
  await expect(clock.run(new Promise(() => undefined))).rejects.toThrow();
});

test("the real clock moves by itself", async () => {
  const clock = new RealClock();
  const order = [];
  await new Promise((resolve) => {
    clock.after(20, () => resolve(order.push("second")));
    clock.after(1, () => order.push("first"));
  });
  expect(order).toEqual(["first", "second"]);
});
