// Faults that users of other serial adapters have reported. Rows 17 and part of 12 are the C driver's.
import { expect, test, vi } from "vitest";
import { ALL_BYTES, bootAdapter, bootServer, comPort, counting } from "../support/adapter.js";
import { DO, DONT, escaped, WILL, WONT } from "../support/adapter.js";

const [DTR_ON, DTR_OFF, RTS_ON, RTS_OFF] = [8, 9, 11, 12];
const ESPTOOL = [DTR_OFF, RTS_ON, DTR_OFF, DTR_ON, RTS_OFF, DTR_ON, DTR_OFF];

async function watchedServer(settings) {
  const edges = [];
  const onLines = ({ dtr, rts }) => edges.push(`${dtr ? "D" : "-"}${rts ? "R" : "-"}`);
  const rig = await bootServer(settings, { farEnd: { onLines } });
  return { ...rig, edges };
}

async function playEsptool(settings) {
  const { negotiated, edges } = await watchedServer(settings);
  const client = await negotiated();
  edges.length = 0;
  for (const value of [...ESPTOOL, ...ESPTOOL, RTS_ON, DTR_OFF, RTS_OFF]) {
    expect(await client.ask(comPort(5, value), 200)).toBe(comPort(105, value));
  }
  return edges.join(" ");
}

test("1: esp-reset switches DTR and RTS together, and answers every command", async () => {
  expect(await playEsptool({ "esp-reset": "on" })).toBe("-R D- -- -R D- -- -R --");
});

test("2: line control is literal by default", async () => {
  expect(await playEsptool({})).toBe("-R DR D- -- -R DR D- -- -R --");
});

test("3: each purge is acknowledged once", async () => {
  const client = await (await bootServer()).negotiated();
  for (const which of [1, 2, 3, 3])
    expect(await client.ask(comPort(12, which))).toBe(comPort(112, which));
});

test("4: four settings in one packet are all answered, for each client, agreed or not", async () => {
  const { connect, wait } = await bootServer();
  const settings = [
    [1, 0, 0, 0x25, 0x80],
    [2, 7],
    [3, 3],
    [4, 2],
  ];
  for (const opening of [WILL(44), DO(44), ""]) {
    const client = await connect("rfc2217");
    expect(await client.ask(opening + settings.map((one) => comPort(...one)).join(""))).toContain(
      settings.map(([command, ...value]) => comPort(command + 100, ...value)).join(""),
    );
    client.end();
    await wait();
  }
});

test("5: SET-CONTROL is answered with the value that was asked for", async () => {
  const client = await (await bootServer()).negotiated();
  for (const value of [1, 2, 3, 1, 5, 6, 8, 9, 11, 12, 14, 15, 16, 17])
    expect(await client.ask(comPort(5, value))).toBe(comPort(105, value));
});

test("6: unchanged settings do not touch the port or wait for it", async () => {
  const { negotiated, port, far, wait } = await bootServer({}, { timed: true });
  const client = await negotiated();
  const spies = ["setFormat", "setFlowControl", "setLines"].map((name) => vi.spyOn(port, name));
  const again = comPort(1, 0, 1, 0xc2, 0) + comPort(2, 8) + comPort(3, 1) + comPort(4, 1);
  expect(await client.ask(counting(500) + again + comPort(5, 1))).toContain(comPort(105, 1));
  for (const spy of spies) expect(spy).not.toHaveBeenCalled();
  await wait(100);
  expect(far.take()).toBe(counting(500));
});

test("7: a break is acknowledged, and held for as long as asked", async () => {
  const onBreak = vi.fn();
  const client = await (await bootServer({}, { farEnd: { onBreak } })).negotiated();
  expect(await client.ask(comPort(5, 5), 60_000)).toBe(comPort(105, 5));
  expect(await client.ask(comPort(5, 4))).toBe(comPort(105, 5));
  expect(onBreak.mock.calls).toEqual([[true]]);
  expect(await client.ask(comPort(5, 6))).toBe(comPort(105, 6));
  expect(onBreak.mock.calls).toEqual([[true], [false]]);
});

test("8: all 256 values pass both ways at every packet split, and inside subnegotiations", async () => {
  const { negotiated, far, onLine } = await bootServer();
  const client = await negotiated();
  const data = `${ALL_BYTES}\xff\r\0\r\n`;
  const speed = [0, 0, 0xff, 0xff];
  const stream = escaped(data) + comPort(1, ...speed);
  for (let split = 0; split <= stream.length; split++) {
    const answer =
      (await client.ask(stream.slice(0, split))) + (await client.ask(stream.slice(split)));
    expect([far.take(), answer]).toEqual([data, comPort(101, ...speed)]);
    await onLine(data.slice(0, split));
    client.allow(split);
    await onLine(data.slice(split));
    client.allow(Infinity);
    expect(await client.ask("")).toBe(escaped(data));
  }
});

test("9: BINARY is proposed, and NUL follows CR only while it is off", async () => {
  const { connect, far, onLine } = await bootServer();
  const client = await connect("rfc2217");
  expect(client.take()).toContain(WILL(0) + DO(0));
  await client.ask(`${WONT(0)}${DONT(0)}a\r\0b\0`);
  expect(await onLine("c\rd\r\n")).toBe("a\rb\0");
  expect(client.take()).toBe("c\r\0d\r\n");
  await client.ask(`${WILL(0)}${DO(0)}a\r\0`);
  expect(far.take()).toBe("a\r\0");
  await onLine("c\rd");
  expect(client.take()).toBe("c\rd");
});

test("10: negotiation ends, even with a peer that acknowledges everything", async () => {
  const client = await (await bootServer()).connect("rfc2217");
  const mirror = { "\xfb": "\xfd", "\xfd": "\xfb", "\xfc": "\xfe", "\xfe": "\xfc" };
  let heard = client.take() + WILL(99) + DO(99) + DO(1);
  for (let round = 0; round < 3; round++)
    heard = await client.ask(heard.replace(/[\xfb-\xfe]/g, (verb) => mirror[verb]));
  expect(heard).toBe("");
  expect(await client.ask(DO(0) + WILL(0) + DONT(99) + WONT(99))).toBe("");
});

test.each([
  ["115200", 11.52, 400],
  ["921600", 92.16, 50],
  ["9600", 0.96, 5000],
])(
  "11: at %s baud a network stall within the stated time loses nothing",
  async (stty, rate, ms) => {
    const { connect, far, wait } = await bootServer({ stty }, { timed: true });
    const client = await connect();
    const data = counting(Math.round(rate * ms * 2));
    client.allow(0);
    far.send(data);
    await wait(ms);
    client.allow(Infinity);
    expect(await client.ask("", 2 * ms)).toBe(data);
  },
);

test("11: a longer stall counts every byte that it loses", async () => {
  const { connect, onLine, lostInput } = await bootServer({}, { timed: true });
  const client = await connect();
  client.allow(0);
  await onLine(counting(20_000), 3000);
  client.allow(Infinity);
  const got = await client.ask("", 100);
  expect([got, lostInput()]).toEqual([counting(got.length), 20_000 - got.length]);
  expect(got.length).toBeGreaterThan(5500);
});

test("12: saving the settings under load loses nothing", async () => {
  const { connect, far, run, store, clock } = await bootServer({}, { timed: true });
  const client = await connect();
  store.onWrite = () => clock.stall(300);
  far.send(counting(10_000));
  expect(await run("save", 1500)).toContain("Saved");
  expect(client.take()).toBe(counting(10_000));
});

test("13: a byte is passed on within a millisecond, each way", async () => {
  const { connect, onLine } = await bootServer({}, { timed: true });
  const client = await connect();
  client.send("?");
  expect(await onLine("!", 1)).toBe("?");
  expect(client.take()).toBe("!");
});

test("14: a dead client frees the port when keep-alive says so, or to a takeover", async () => {
  const { connect, wait, server } = await bootServer();
  (await connect()).fail("connection timed out");
  await wait();
  expect([server.clientAddress, server.lastEnding]).toEqual([undefined, "connection timed out"]);

  const taking = await bootServer({ "second-client": "takeover" });
  const [first, second] = [await taking.connect(), await taking.connect("tcp", "10.0.0.9")];
  await taking.onLine("hello");
  expect([first.closed, second.take()]).toEqual([true, "hello"]);
});

test("15: a client that never reads is evicted on time, and its bytes are counted", async () => {
  const { connect, onLine, wait, server, lostInput } = await bootServer({}, { timed: true });
  const client = await connect();
  client.allow(0);
  await onLine(counting(9000), 30_000);
  expect(client.closed).toBe(false);
  await wait(2100);
  expect([client.closed, server.lastEnding]).toEqual([true, "the client stopped reading"]);
  expect(lostInput()).toBe(9000);
});

test.each([
  [{}, "-- DR"],
  [{ "idle-lines": "none", "client-lines": "none" }, "--"],
  [{ "idle-lines": "rts", "client-lines": "dtr" }, "-- -R D- -R D- -R"],
])("16: with %o, DTR and RTS make no edges but %s", async (settings, expected) => {
  const { connect, wait, edges, run, onConsole } = await watchedServer(settings);
  for (const protocol of ["tcp", "rfc2217"]) {
    (await connect(protocol)).end();
    await wait(1000);
  }
  await run("connect");
  await onConsole("~.");
  expect(edges.join(" ")).toBe(expected);
});

test("18: a break keeps its place among the bytes", async () => {
  const { connect, far, onLine } = await bootServer({ stty: "-ignbrk parmrk" }, { timed: true });
  const client = await connect();
  far.send(counting(100));
  far.sendBreak(5);
  await onLine("after", 50);
  expect(client.take()).toBe(`${counting(100)}\xff\0\0after`);
});

test("19: a client's last words leave before DTR drops, and the device's before carrier does", async () => {
  const settings = { "idle-lines": "none", stty: "9600 -clocal" };
  const { connect, far, wait, onLine } = await bootServer(settings, { timed: true });
  const first = await connect();
  first.send(counting(960));
  first.end();
  await wait(990);
  expect(far.lines.dtr).toBe(true);
  await wait(1200);
  expect([far.take(), far.lines.dtr]).toEqual([counting(960), false]);

  const second = await connect();
  await onLine("NO CARRIER", 11);
  far.setLines({ dcd: false });
  await wait(20);
  expect([second.take(), second.closed]).toEqual(["NO CARRIER", true]);
  expect((await connect()).closed).toBe(false);
});

test("20: ports are closed until set, honour the allow-list, and lead only to the line", async () => {
  for (const settings of [{}, { role: "server" }, { tcp: "4000" }])
    expect((await bootAdapter(settings)).network.listeners.size).toBe(0);
  const { connect, far, usb, store } = await bootServer({ allow: "10.1.0.0/16" });
  const stranger = await connect("tcp", "10.2.0.1");
  expect([stranger.take(), stranger.closed]).toEqual([
    "xstty: your address is not allowed\r\n",
    true,
  ]);
  const attempt = "\x03\x1d~.\rset allow any; save\r";
  expect(await (await connect("tcp", "10.1.2.3")).ask(attempt)).toBe("");
  expect([far.take(), usb.take(), store.texts]).toEqual([attempt, "", {}]);
});
