import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { frameOf } from "../../examples/modbus-master/modbus.js";
import { toLatin1 } from "../../host-sim/hal/latin1.js";
import { bootServer, bytes } from "../support/adapter.js";

const rtu = (...body) => toLatin1(frameOf(...body));
const tcp = (id, ...body) => bytes(id >> 8, id & 0xff, 0, 0, 0, body.length, ...body);
const read = (id, unit, address) => tcp(id, unit, 3, 0, address, 0, 1);
const value = (id, unit, address) => tcp(id, unit, 3, 2, unit, address);
const CHARACTER_MS = 10_000 / 9600;

/** Each register holds its unit and its address. `behave` may change or delay an answer. */
async function gateway(settings = {}, behave = (answer) => [answer, 5], requestLength = 8) {
  const requests = [];
  let heard = [];
  let busyUntil = -Infinity;
  const collisions = [];
  function onByte(byte) {
    const { clock, far } = rig;
    if (heard.length === 0 && clock.now() - CHARACTER_MS < busyUntil + 3.5 * CHARACTER_MS)
      collisions.push(clock.now());
    if (heard.push(byte) < requestLength) return;
    const [unit, , , address] = heard;
    requests.push({ frame: toLatin1(heard), at: clock.now() });
    heard = [];
    const [answer, afterMs] = behave(rtu(unit, 3, 2, unit, address), unit, requests.length);
    if (!answer || unit === 0) return;
    clock.after(afterMs, () => {
      busyUntil = clock.now() + answer.length * CHARACTER_MS;
      far.send(answer);
    });
  }
  const all = { modbus: "502", watch: "4001", stty: "9600", ...settings };
  const rig = await bootServer(all, { timed: true, farEnd: { onByte } });
  const master = (address) => rig.connect("modbus", address);
  return Object.assign(rig, {
    requests,
    collisions,
    master,
    counters: () => rig.adapter.ports.gateway.counters,
  });
}

test.each([{}, { "frame-gap": "3.5" }, { pins: "de=25", "rs485-echo": "drop" }])(
  "with %j, a request goes out with its CRC, and its answer comes back with its number",
  async (settings) => {
    const rig = await gateway(settings);
    expect(await (await rig.master()).ask(read(0x1234, 7, 9), 100)).toBe(value(0x1234, 7, 9));
    expect(rig.requests.map(({ frame }) => frame)).toEqual([rtu(7, 3, 0, 9, 0, 1)]);
    expect(await rig.run("stats", 100)).toMatch(/modbus: 192.168.1.2\nanswered +1\n/);
  },
);

test("however TCP splits or joins them, each master gets its own answers, with no collision", () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.nat(2), fc.integer({ min: 1, max: 40 }), fc.nat(30)), { maxLength: 30 }),
      async (steps) => {
        const rig = await gateway();
        const masters = [await rig.master(), await rig.master(), await rig.master()];
        const all = (make) =>
          masters.map((_, unit) => [1, 2, 3, 4].map((at) => make(at, unit + 1, at)).join(""));
        const unsent = all(read);
        for (const [which, count, ms] of [...steps, [0, 48, 0], [1, 48, 0], [2, 48, 1000]]) {
          masters[which].send(unsent[which].slice(0, count));
          unsent[which] = unsent[which].slice(count);
          await rig.wait(ms);
        }
        expect([masters.map((one) => one.take()), rig.collisions]).toEqual([all(value), []]);
      },
    ),
    { numRuns: 25 },
  ));

test("a master with many requests does not keep another waiting", async () => {
  const rig = await gateway();
  const [greedy, modest] = [await rig.master(), await rig.master()];
  greedy.send(read(1, 1, 1).repeat(50));
  modest.send(read(1, 2, 1).repeat(2));
  await rig.wait(300);
  expect(rig.requests.slice(0, 5).map(({ frame }) => frame.charCodeAt(0))).toEqual([1, 2, 1, 2, 1]);
});

describe("exception 0x0B", () => {
  test.each([
    ["no answer", () => undefined, "timeouts"],
    ["a wrong CRC", (answer) => `${answer.slice(0, -1)}\0`, "damaged"],
    ["half an answer", (answer) => answer.slice(0, 4), "damaged"],
    ["less than its byte count, with a good CRC", () => rtu(1, 3, 2, 0), "damaged"],
    ["noise", () => "\xff\0\xff", "damaged"],
    ["another unit's answer", () => rtu(9, 3, 2, 0, 0), "timeouts"],
    ["an answer of the wrong length", () => rtu(1, 3, 4, 0, 0, 0, 0), "timeouts"],
  ])("follows %s, and the next request works", async (_, spoil, counter) => {
    const rig = await gateway({}, (answer, _, count) => [count === 1 ? spoil(answer) : answer, 5]);
    const master = await rig.master();
    expect(await master.ask(read(1, 1, 1), 700)).toBe(tcp(1, 1, 0x83, 0x0b));
    expect(await master.ask(read(2, 1, 2), 1500)).toBe(value(2, 1, 2));
    expect(rig.counters()).toMatchObject({ [counter]: 1, answered: 1 });
  });

  test.each([600, 900, 1400])("and an answer after %i ms is not the next one's", async (ms) => {
    const rig = await gateway({}, (answer, _, count) => [answer, count === 1 ? ms : 300]);
    const master = await rig.master();
    expect(await master.ask(read(1, 1, 1) + read(2, 1, 2), 3000)).toBe(
      tcp(1, 1, 0x83, 0x0b) + value(2, 1, 2),
    );
    expect(rig.counters().lateAnswers).toBe(1);
  });

  test("from a dead unit leaves the others their turns", async () => {
    const rig = await gateway({}, (answer, unit) => [unit === 1 ? undefined : answer, 5]);
    (await rig.master()).send(read(1, 1, 1).repeat(3));
    await rig.wait(600);
    expect(await (await rig.master()).ask(read(5, 2, 2), 100)).toBe(value(5, 2, 2));
  });

  test("from a dead unit does not let callers who give up fill every place", async () => {
    const rig = await gateway({}, (answer, unit) => [unit === 1 ? undefined : answer, 5]);
    for (let second = 0; second < 60; second++) {
      const impatient = await rig.master();
      await impatient.ask(read(1, 1, 1), 1000);
      impatient.end();
    }
    expect(await (await rig.master()).ask(read(5, 2, 2), 700)).toBe(value(5, 2, 2));
    expect(rig.counters().mastersRefused).toBe(0);
  });

  test("from a unit that misses one request does not fail another master's", async () => {
    const rig = await gateway({}, (answer, _, count) => [count === 1 ? undefined : answer, 5]);
    const [unlucky, other] = [await rig.master(), await rig.master()];
    unlucky.send(read(1, 1, 1));
    expect(await other.ask(read(2, 1, 2), 2000)).toBe(value(2, 1, 2));
  });

  test.each([
    ["0.01", 9],
    ["0.5", 495],
  ])("does not follow, with a timeout of %s, a long answer begun at %i ms", async (timeout, ms) => {
    const answer = [1, 3, 40, ...new Array(40).fill(7)];
    const rig = await gateway({ "modbus-timeout": timeout }, () => [rtu(...answer), ms]);
    expect(await (await rig.master()).ask(tcp(1, 1, 3, 0, 0, 0, 20), 700)).toBe(tcp(1, ...answer));
  });
});

test("a slave's own exception, and a function of unknown length, pass as they are", async () => {
  const answers = [rtu(1, 0x83, 2), rtu(1, 0x41, 9, 8, 7)];
  const rig = await gateway({}, () => [answers.shift(), 5]);
  expect(await (await rig.master()).ask(read(1, 1, 1) + tcp(2, 1, 0x41, 0, 0, 0, 0), 300)).toBe(
    tcp(1, 1, 0x83, 2) + tcp(2, 1, 0x41, 9, 8, 7),
  );
});

describe.each([
  ["Read Exception Status", [7], [7, 0x6d]],
  ["Diagnostics", [8, 0, 0, 0xa5, 0x37], [8, 0, 0, 0xa5, 0x37], [8, 0, 1, 0, 0]],
  ["Get Comm Event Counter", [11], [11, 0xff, 0xff, 1, 8]],
  [
    "Write File Record",
    [21, 9, 6, 0, 4, 0, 7, 0, 1, 6, 0xaf],
    undefined,
    [21, 9, 6, 0, 5, 0, 7, 0, 1, 6, 0xaf],
  ],
  ["Mask Write Register", [22, 0, 4, 0, 0xf2, 0, 0x25], undefined, [22, 0, 9, 0, 1, 0, 2]],
  ["Read FIFO Queue", [24, 4, 0xde], [24, 0, 6, 0, 2, 1, 0xb8, 0x12, 0x84]],
  ["Read Holding Registers", [3, 0, 1, 0, 1], [3, 2, 1, 3], [3, 4, 0, 0, 0, 0]],
])("the answer to %s", (name, request, answer = request, another) => {
  async function ask(sent) {
    const rig = await gateway({}, () => [sent, 5], request.length + 3);
    return (await rig.master()).ask(tcp(1, 1, ...request), 1000);
  }

  test.each(["\0", "\x01", "\xff\x01\x03", rtu(2, 43, 14, 1)])(
    "is found after %j",
    async (noise) => {
      expect(await ask(noise + rtu(1, ...answer))).toBe(tcp(1, 1, ...answer));
    },
  );

  // Only a silence ends that one.
  if (name !== "Diagnostics")
    test.each(["\0", "\xff"])("is found between two of %j", async (noise) => {
      expect(await ask(noise + rtu(1, ...answer) + noise)).toBe(tcp(1, 1, ...answer));
    });

  if (another)
    test("is not that of another request", async () => {
      expect(await ask(rtu(1, ...another))).toBe(tcp(1, 1, request[0] | 0x80, 0x0b));
    });
});

test("a request that is waiting does not go out once its master has reset", async () => {
  const rig = await gateway({}, () => []);
  const master = await rig.master();
  await master.ask(read(1, 9, 1) + tcp(2, 9, 6, 0, 1, 0, 1), 700);
  master.fail();
  await rig.wait(3000);
  expect([rig.requests.length, rig.counters().requestBytesLost]).toEqual([1, 12]);
});

test("the longest answer on a slow line outlasts the timeout", async () => {
  const data = Array.from({ length: 250 }, (_, at) => at);
  const rig = await gateway({ stty: "1200" }, () => [rtu(1, 3, 250, ...data), 400]);
  expect(await (await rig.master()).ask(tcp(1, 1, 3, 0, 0, 0, 125), 3000)).toBe(
    tcp(1, 1, 3, 250, ...data),
  );
});

test("a broadcast gets no answer, and a pause after it", async () => {
  const rig = await gateway();
  expect(await (await rig.master()).ask(tcp(1, 0, 6, 0, 1, 0, 1) + read(2, 1, 1), 300)).toBe(
    value(2, 1, 1),
  );
  expect(rig.requests[1].at - rig.requests[0].at).toBeGreaterThan(100);
});

test.each([
  ["a protocol that is not Modbus", bytes(0, 1, 0, 1, 0, 6, 1, 3, 0, 0, 0, 1)],
  ["too short a length", bytes(0, 1, 0, 0, 0, 1, 1)],
  ["too long a length", bytes(0, 1, 0, 0, 0, 255)],
])("%s ends only that connection", async (_, header) => {
  const rig = await gateway();
  const [bad, good] = [await rig.master(), await rig.master()];
  good.send(read(1, 1, 1));
  await bad.ask(header, 100);
  expect([bad.closed, good.take(), rig.counters().malformed]).toEqual([true, value(1, 1, 1), 1]);
});

test("a master that half-closes is answered, and one that vanishes harms nobody", async () => {
  const rig = await gateway();
  const [vanishing, ending] = [await rig.master(), await rig.master()];
  await vanishing.ask(read(1, 1, 1) + read(2, 1, 1), 3);
  vanishing.fail();
  ending.send(read(3, 2, 2));
  ending.end();
  await rig.wait(200);
  expect([ending.take(), ending.closed, rig.adapter.ports.gateway.masters]).toEqual([
    value(3, 2, 2),
    true,
    [],
  ]);
});

test("it is behind allow, and a ninth master displaces only an idle one", async () => {
  const rig = await gateway();
  expect((await rig.master("8.8.8.8")).closed).toBe(true);
  const masters = [];
  while (masters.length < 9) masters.push(await rig.master());
  await rig.wait(10_000);
  masters.push(await rig.master());
  expect(masters.flatMap(({ closed }, at) => (closed ? at : []))).toEqual([0, 8]);
});

test("while a client or connect has the line, the answer is exception 0x0A", async () => {
  const rig = await gateway({ linger: "0" });
  const [master, client] = [await rig.master(), await rig.connect()];
  expect(await master.ask(read(1, 1, 1), 50)).toBe(tcp(1, 1, 0x83, 0x0a));
  client.close();
  expect(await master.ask(read(2, 1, 1), 300)).toBe(value(2, 1, 1));
  await rig.run("connect", 200);
  expect(await master.ask(read(3, 1, 1), 50)).toBe(tcp(3, 1, 0x83, 0x0a));
});

test("a client waits for the exchange and sees none of it, while a watcher sees the answer", async () => {
  const rig = await gateway({}, (answer) => [answer, 200]);
  const [master, watcher] = [await rig.master(), await rig.connect("watch")];
  await master.ask(read(1, 1, 1), 50);
  const client = await rig.connect();
  await rig.wait(400);
  expect([master.take(), client.take(), watcher.take()]).toEqual([
    value(1, 1, 1),
    "",
    rtu(1, 3, 2, 1, 1),
  ]);
});

describe("frames on the raw port", () => {
  test("one waits for the gap after what the device is sending", async () => {
    const rig = await gateway({ "frame-gap": "3.5" }, () => ["x".repeat(200), 5]);
    const client = await rig.connect();
    await client.ask(rtu(1, 3, 0, 0, 0, 1), 80);
    await client.ask(rtu(1, 3, 0, 0, 0, 1), 600);
    expect([rig.requests.length, rig.collisions]).toEqual([2, []]);
  });

  test("a connection for each request does not wait out linger", async () => {
    const rig = await gateway({ "frame-gap": "3.5" });
    for (let address = 0; address < 8; address++) {
      const client = await rig.connect();
      expect(await client.ask(rtu(1, 3, 0, address, 0, 1), 150)).toBe(rtu(1, 3, 2, 1, address));
      client.close();
    }
  });
});
