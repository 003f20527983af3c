import { describe, expect, test } from "vitest";
import { ALL_BYTES, bootServer, comPort, counting, escaped } from "../support/adapter.js";
import { openTerminal } from "../support/terminal.js";

const FRAMED = { "frame-gap": "3.5", stty: "9600" };

describe("the library", () => {
  async function framesRead(options, frames, stallMs = 0) {
    const t = await openTerminal({
      stty: "raw -echo 9600 8N1",
      frameGap: 3.5,
      timed: true,
      overflowGraceMs: 100,
      ...options,
    });
    const read = [];
    void (async () => {
      const buffer = new Uint8Array(1000);
      for (;;) read.push(String.fromCharCode(...buffer.subarray(0, await t.file.read(buffer))));
    })();
    t.clock.stall(stallMs);
    for (const frame of frames) await t.type(frame, (frame.length + 4) * t.port.frameMs);
    await t.wait(stallMs + 100);
    return read;
  }

  test.each([
    ["freebsd", 0],
    ["posix", 0],
    ["linux", 3000],
    ["bsd43", 3000],
  ])("in %s, each read is one frame, after a stall of %i ms", async (dialect, stallMs) => {
    const frames = ["a", ALL_BYTES, "bc", ...Array(6).fill(counting(256)), "\n"];
    expect(await framesRead({ dialect }, frames, stallMs)).toEqual(frames);
  });

  test("a frame of over 512 bytes comes in pieces", async () => {
    const read = await framesRead({}, [counting(1100), counting(512), "x"]);
    expect(read.map(({ length }) => length)).toEqual([512, 512, 76, 512, 1]);
  });

  test("turning frames off releases what was waiting", async () => {
    const t = await openTerminal({ stty: "raw -echo", frameGap: 1000, timed: true });
    await t.type("abc", 100);
    expect(t.file.readNow(new Uint8Array(9))).toBeUndefined();
    t.tty.setFrameGap(0);
    expect(t.file.readNow(new Uint8Array(9))).toBe(3);
    expect(() => t.tty.setFrameGap(0.5)).toThrow("frameGap must be");
  });
});

describe.each(["tcp", "rfc2217"])("the server, on %s", (protocol) => {
  const encode = protocol === "tcp" ? (text) => text : escaped;
  async function start() {
    const rig = await bootServer(FRAMED, { timed: true });
    const client = await (protocol === "tcp" ? rig.connect() : rig.negotiated());
    await client.ask("", 100);
    const starts = [];
    rig.port.probes.push({
      frame: (wire) => wire === "tx" && starts.push(rig.clock.now()),
      breaking() {},
      lines() {},
    });
    const gaps = () =>
      starts.slice(1).map((at, index) => (at - starts[index]) / rig.port.frameMs - 1);
    return { ...rig, client, gaps };
  }

  test("sends each frame in one piece", async () => {
    const { client, onLine, clock } = await start();
    const pieces = [];
    const { write } = client.socket;
    client.socket.write = (...args) => (pieces.push(args[2] - args[1]), write(...args));
    await onLine(ALL_BYTES, 300);
    clock.stall(200);
    for (const frame of ["one", "three"]) await onLine(frame, 30);
    await onLine("", 200);
    expect(pieces).toEqual([encode(ALL_BYTES).length, 3, 5]);
  });

  test("a frame that comes in pieces leaves with no gap, and the next after one", async () => {
    const { client, gaps, far } = await start();
    const frame = encode(`ab${"\xff".repeat(254)}`);
    for (const piece of [frame.slice(0, 1), frame.slice(1, 3), frame.slice(3)])
      await client.ask(piece, 15);
    await client.ask("", 80);
    await client.ask("next", 1000);
    expect(far.take().length).toBe(260);
    expect(
      gaps().flatMap((gap, index) => (gap > 0.01 ? [[index, gap >= 3.5 - 1e-6]] : [])),
    ).toEqual([[255, true]]);
  });
});

test("selftest passes on a line that has frames, which it gives back", async () => {
  const { run, connect, wait } = await bootServer(FRAMED, { timed: true, plug: [] });
  expect(await run("selftest", 20_000)).toContain("selftest passed");
  const client = await connect();
  expect(await client.ask(counting(200), 150)).toBe("");
  await wait(150);
  expect(client.take()).toBe(counting(200));
});

test("RFC 2217 has the rare formats, in the order in which pyserial asks", async () => {
  const { negotiated, port } = await bootServer();
  const client = await negotiated();
  const asks = async (size, parity, stop) =>
    [...(await client.ask(comPort(2, size) + comPort(3, parity) + comPort(4, stop)))]
      .filter((_, at) => at % 7 === 4)
      .map((byte) => byte.charCodeAt(0));
  expect(await asks(7, 4, 1)).toEqual([7, 4, 1]);
  expect(port.format).toMatchObject({ dataBits: 7, parity: "odd", stickParity: true });
  expect(await asks(8, 5, 3)).toEqual([8, 1, 1]);
  expect([await asks(5, 5, 2), port.format.stopBits]).toEqual([[5, 5, 2], 2]);
  expect([await asks(5, 1, 3), port.format.stopBits]).toEqual([[5, 1, 3], 1.5]);
  expect([await client.ask(comPort(1, 0, 0, 0, 45)), port.format.baud]).toEqual([
    comPort(101, 0, 0, 0, 45),
    45.45,
  ]);
});
