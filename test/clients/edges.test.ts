// The edges of a connection, over real sockets. The line is a loopback plug, so the device echoes.
import { once } from "node:events";
import { connect } from "node:net";
import { describe, expect, onTestFinished, test } from "vitest";
import { counting } from "../support/adapter.js";
import { transcript } from "../support/cli.js";
import { startServer } from "./sim.js";

async function dial(port) {
  const socket = connect({ port, host: "127.0.0.1", allowHalfOpen: true });
  const heard = transcript();
  socket.on("data", (data) => heard.add(data.toString("latin1"))).on("error", () => undefined);
  const ended = new Promise((resolve) => socket.on("end", resolve).on("close", resolve));
  onTestFinished(() => socket.destroy());
  await once(socket, "connect");
  const write = (text) => new Promise((resolve) => socket.write(text, "latin1", resolve));
  return { socket, heard, write, all: () => ended.then(() => heard.text) };
}

/** What has gone round the plug shows in the replay, which a client that comes last can read. */
async function serve(engine, protocol, ...settings) {
  const set = ["replay=2048", "linger=0.3", ...settings].flatMap((one) => ["--set", one]);
  return startServer(protocol, "--line", "loopback", "--engine", engine, ...set);
}

describe.each(["node", "xs"])("on %s", (engine) => {
  test.for([
    ["tcp", "destroy"],
    ["tcp", "resetAndDestroy"],
    ["rfc2217", "destroy"],
    ["rfc2217", "resetAndDestroy"],
  ])("a job on %s arrives whole after %s", async ([protocol, ending]) => {
    const { port } = await serve(engine, protocol, "stty=38400");
    const job = await dial(port);
    await job.write(`${counting(3000)}.`);
    // With the first of the echo, the whole job is known to have arrived.
    await job.heard.until("    0");
    job.socket[ending]();
    const reader = await dial(port);
    await reader.heard.until(".");
    expect(reader.heard.text.slice(-2048)).toBe(`${counting(3000)}.`.slice(-2048));
  });

  test("one line and a close on the RFC 2217 port arrives, each time", async () => {
    const { port } = await serve(engine, "rfc2217", "linger=0");
    for (let job = 0; job < 5; job++) {
      const client = await dial(port);
      await client.write(`job ${job};`);
      client.socket.destroy();
    }
    const reader = await dial(port);
    await reader.write("end");
    await reader.heard.until("end");
    expect(reader.heard.text).toContain("job 0;job 1;job 2;job 3;job 4;end");
  });

  test("clients that come one after another each get their own answer, and no other", async () => {
    const { port } = await serve(engine, "tcp", "stty=1200", "replay=0", "linger=0.5");
    const jobs = ["one", "two", "three", "four", "five"].map((name) => `this is job ${name}\n`);
    const clients = [];
    for (const job of jobs) clients[clients.push(await dial(port)) - 1].socket.end(job);
    expect(await Promise.all(clients.map((client) => client.all()))).toEqual(jobs);
  });

  test("a newcomer is refused once the present client's data has gone out", async () => {
    const { port } = await serve(engine, "tcp", "stty=9600");
    const first = await dial(port);
    await first.write(counting(500));
    expect(await (await dial(port)).all()).toBe("xstty: the line is in use by 127.0.0.1\r\n");
    await first.heard.until(counting(500));
  });

  test("a watcher sees the line, and who and kick work on it", async () => {
    const sim = await serve(engine, "tcp", "second-client=watch");
    const [owner, watcher] = [await dial(sim.port), await dial(sim.port)];
    await owner.write("hello");
    await watcher.heard.until("hello");
    sim.child.stdin.write("who; kick 2\n");
    await sim.stdout.until(/1 +serving[^]*2 +watching/);
    expect(await watcher.all()).toBe("hello");
  });
});
