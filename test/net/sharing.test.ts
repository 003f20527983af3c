// Where one client's turn ends and the next begins.
import { describe, expect, test } from "vitest";
import { bootServer, comPort, counting, WILL, WONT } from "../support/adapter.js";

/** A server whose device answers each line with `ok`, after a pause. */
async function answeringServer(settings, pauseMs = 5) {
  let heard = "";
  const onByte = (byte) => {
    heard += String.fromCharCode(byte);
    if (byte === 10) rig.clock.hardwareAfter(pauseMs, () => rig.far.send("ok\n"));
  };
  const rig = await bootServer(settings, { timed: true, farEnd: { onByte } });
  return Object.assign(rig, { heard: () => heard });
}

const JOB = `${counting(29)}\n`.repeat(100);

describe.each(["tcp", "rfc2217"])("on %s", (protocol) => {
  test.each(["close", "fail", "end"])("a job arrives whole after %s", async (ending) => {
    const { network, wait, heard, server, lostOutput } = await answeringServer({ stty: "9600" });
    const client = network.dial(protocol === "tcp" ? 4000 : 2217, "10.0.0.1");
    client.send(JOB);
    client[ending]();
    await wait(6000);
    expect([heard(), lostOutput(), server.clientAddress]).toEqual([JOB, 0, undefined]);
    expect(client.take().split("ok\n").length - 1 + server.counters.abandoned / 3).toBeGreaterThan(
      98,
    );
  });

  test("jobs that come one after another go out in order, each with its own answer", async () => {
    const { connect, wait, heard, server } = await answeringServer({ stty: "1200" }, 300);
    const clients = [];
    for (let job = 0; job < 9; job++) {
      clients.push(await connect(protocol));
      clients[job].send(`${"job ".repeat(9)}${job}\n`);
      clients[job].end();
      await wait(50);
    }
    await wait(20_000);
    expect(heard().match(/\d/g).join("")).toBe("012345678");
    expect(clients.map((client) => client.take().match(/ok\n/g))).toEqual(Array(9).fill(["ok\n"]));
    expect(server.counters.refused).toBe(0);
  });
});

test("a ninth in the queue is told why it is refused", async () => {
  const { connect, server } = await bootServer({ stty: "300" }, { timed: true });
  const clients = [];
  for (let job = 0; job < 10; job++) clients[clients.push(await connect()) - 1].send("job");
  expect(clients.at(-1).take()).toBe("xstty: 8 clients are already waiting for the line\r\n");
  expect(server.counters).toMatchObject({ refused: 1, unread: 0 });
});

test("the answer to a client that has gone does not reach the next", async () => {
  const { connect, wait } = await answeringServer({}, 700);
  const first = await connect();
  first.send("job\n");
  first.fail();
  await wait(10);
  expect(await (await connect()).ask("", 5000)).toBe("");
});

test.each(["0", "100"])("a takeover leaves a backlog behind, but for replay %s", async (replay) => {
  const settings = { "second-client": "takeover", replay };
  const { connect, onLine } = await bootServer(settings, { timed: true });
  (await connect()).allow(0);
  await onLine(counting(5000), 1000);
  const second = await connect();
  await onLine("new", 10);
  expect(second.take()).toBe(`${counting(5000).slice(5000 - replay)}new`);
});

test.each(["freebsd", "linux"])("in %s, an XOFF outlasts the client", async (dialect) => {
  const { connect, onLine, wait } = await bootServer({ stty: "ixon", dialect }, { timed: true });
  const first = await connect();
  await onLine("\x13", 10);
  first.fail();
  await wait(10);
  (await connect()).send("held");
  expect([await onLine("", 5000), await onLine("\x11", 10)]).toEqual(["", "held"]);
});

test("a network stall uses all the room, for as long as it lasts", async () => {
  const { connect, onLine } = await bootServer({}, { timed: true });
  const client = await connect();
  client.allow(0);
  await onLine(counting(5500), 20_000);
  client.allow(Infinity);
  expect(await client.ask("", 100)).toBe(counting(5500));
});

test.each([
  [{}, ""],
  [{ linger: "1.5" }, "ok\n"],
])("with %o, a half-closed client hears %j of an answer after 1.2 s", async (settings, answer) => {
  const client = await (await answeringServer(settings, 1200)).connect();
  client.send("?\n");
  client.end();
  expect([await client.ask("", 4000), client.closed]).toEqual([answer, true]);
});

test("idle closes a client after that long with no byte either way", async () => {
  const { connect, onLine, server } = await bootServer({ idle: "10" });
  const client = await connect();
  await client.ask("", 8000);
  await client.ask("a", 8000);
  await onLine("b", 9000);
  expect(client.closed).toBe(false);
  await onLine("", 3000);
  expect([client.closed, server.lastEnding]).toEqual([true, "the client was idle"]);
});

describe("watchers", () => {
  async function watched(count, protocol) {
    const rig = await bootServer({ "second-client": "watch" }, { timed: true });
    const owner = await rig.connect();
    const watchers = [];
    while (watchers.length < count) watchers.push(await rig.connect(protocol, "10.0.0.9"));
    return { ...rig, owner, watchers };
  }

  test("three see the line's output and cannot write, and a fourth is refused", async () => {
    const { owner, watchers, onLine, server } = await watched(4);
    watchers[0].send("typed");
    expect([await onLine("hello", 10), server.counters.unread]).toEqual(["", 5]);
    expect([owner, ...watchers].map((client) => client.take())).toEqual([
      ...Array(4).fill("hello"),
      "xstty: the line is in use by 192.168.1.2, and 3 are watching\r\n",
    ]);
  });

  test("one that stalls is dropped, and slows nobody", async () => {
    const { owner, watchers, onLine } = await watched(2);
    watchers[0].allow(0);
    await onLine(counting(20_000), 1800);
    expect([owner.take(), watchers[1].take()]).toEqual([counting(20_000), counting(20_000)]);
    expect(watchers.map(({ closed }) => closed)).toEqual([true, false]);
  });

  test("their commands are answered with what holds, and change nothing", async () => {
    const { watchers, far, port } = await watched(1, "rfc2217");
    const answers = await watchers[0].ask(
      comPort(2, 5) + comPort(5, 9) + comPort(5, 5) + "\xff\xf3",
      500,
    );
    expect(answers).toContain(comPort(102, 8) + comPort(105, 8) + comPort(105, 6));
    expect([port.format.dataBits, far.lines.dtr, far.breaks]).toEqual([8, true, 0]);
  });

  test("they stay when the owner leaves, and the next to come has the line", async () => {
    const { owner, watchers, connect, onLine, wait } = await watched(1);
    owner.fail();
    await wait(10);
    (await connect()).send("mine");
    expect([await onLine("seen", 10), watchers[0].take()]).toEqual(["mine", "seen"]);
  });

  test("who lists them, and kick ends one", async () => {
    const { owner, watchers, run } = await watched(2);
    await owner.ask("abc", 2000);
    expect((await run("who")).split("\n").map((line) => line.trim().replace(/ +/g, " "))).toEqual([
      "id state port seconds bytes in bytes out address",
      "1 serving tcp 2 3 0 192.168.1.2",
      "2 watching tcp 2 0 0 10.0.0.9",
      "3 watching tcp 2 0 0 10.0.0.9",
      "",
    ]);
    expect(await run("kick 10.0.0.9")).toContain("2 clients have that address");
    expect(await run("kick 7")).toContain("no such client: 7");
    expect(await run("kick 3; kick")).toBe("");
    expect([owner, ...watchers].map(({ closed }) => closed)).toEqual([true, false, true]);
  });
});

test.each([
  ["300 min 100 time 1", "x".repeat(60), "x".repeat(60)],
  ["300 icanon", `${"x".repeat(60)}\nprompt> `, `${"x".repeat(60)}\n`],
  ["min 100 time 0", "short", "short"],
])("under %s, no part of an answer reaches the next client", async (stty, answer, heard) => {
  const { connect, onLine, lostInput } = await bootServer({ stty }, { timed: true });
  const first = await connect();
  first.send("?");
  first.end();
  const second = await connect();
  await onLine(answer, 8000);
  await onLine(`${"y".repeat(99)}\n`, 8000);
  expect([first.take(), second.take()]).toEqual([heard, `${"y".repeat(99)}\n`]);
  expect(lostInput()).toBe(answer.length - heard.length);
});

test("bytes that are stuck in the FIFO do not count against the next client", async () => {
  const { connect, far, wait } = await bootServer({ stty: "9600 crtscts" }, { timed: true });
  far.setLines({ cts: false });
  const first = await connect();
  first.send("job");
  first.close();
  const second = await connect();
  await wait(70_000);
  expect([await (await connect()).ask("", 2000), second.closed]).toEqual([
    expect.stringContaining("in use"),
    false,
  ]);
});

test("one that closes without a word displaces nobody, and is told so in the end", async () => {
  const { connect, network, onLine } = await bootServer({ stty: "ixon" }, { timed: true });
  await onLine("\x13", 10);
  const first = await connect();
  first.send("job");
  first.close();
  const listener = network.dial(4000, "10.0.0.9");
  listener.end();
  expect(await listener.ask("", 33_000)).toContain("in use");
  expect(await onLine("\x11", 10)).toBe("job");
});

test("a client's break ends with its option, and does not outlast it into connect", async () => {
  const { negotiated, far, run, onConsole } = await bootServer({ timeout: "2" });
  const client = await negotiated();
  await client.ask(`${comPort(5, 5)}abc${WONT(44)}`, 10);
  expect(far.take()).toBe("abc");
  await client.ask(`${WILL(44)}${comPort(5, 5)}held`, 5000);
  await run("connect");
  await onConsole("hello", 10);
  expect(far.take()).toBe("hello");
});
