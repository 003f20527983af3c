import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { bootServer, counting } from "../support/adapter.js";
import { bootSsh, identity, publicLine } from "../support/ssh.js";

const [XON, XOFF] = ["\x11", "\x13"];
const boot = (settings) => bootServer({ watch: "4001", ...settings }, { timed: true });

describe.each(["refuse", "takeover", "watch"])(
  "under second-client %s, the watch port",
  (policy) => {
    test("only ever watches, before, beside and after a client, though it has half-closed", async () => {
      const rig = await boot({ "second-client": policy });
      const watcher = await rig.connect("watch");
      watcher.send("typed");
      watcher.end();
      expect(await rig.onLine("one ", 5000)).toBe("");
      const client = await rig.connect();
      await rig.connect("watch");
      client.send("mine");
      expect(await rig.onLine("two ", 100)).toBe("mine");
      expect(client.take()).toBe("two ");
      client.close();
      await rig.wait(100_000);
      await rig.run("connect", 200);
      await rig.onConsole("~.", 1000);
      await rig.onLine("three", 100);
      expect([watcher.take(), watcher.closed, rig.server.counters.unread]).toEqual([
        "one two three",
        false,
        5,
      ]);
    });
  },
);

test("a watcher that has left is not in who, and those that may have left give way", async () => {
  const rig = await boot();
  const logger = await rig.connect("watch");
  logger.end();
  for (let count = 0; count < 10; count++) (await rig.connect("watch")).close();
  await rig.wait(10);
  const last = await rig.connect("watch");
  await rig.onLine("x", 50);
  expect([logger.take(), last.take()]).toEqual(["x", "x"]);
  expect((await rig.run("who", 50)).match(/watching/g)).toHaveLength(2);
});

describe("under second-client watch", () => {
  const settings = { "second-client": "watch", stty: "9600 ixon" };

  test.each(["tcp", "rfc2217"])(
    "looking by %s costs a job that is held nothing",
    async (protocol) => {
      const rig = await boot(settings);
      const sender = await rig.connect();
      sender.send(counting(720));
      sender.end();
      let arrived = await rig.onLine("", 100);
      arrived += await rig.onLine(XOFF, 40_000);
      const looker = await (protocol === "tcp" ? rig.connect() : rig.negotiated());
      arrived += await rig.onLine("", 40_000);
      arrived += await rig.onLine(`${XON}done`, 2000);
      expect([arrived, sender.take(), looker.take().slice(-4)]).toEqual([
        counting(720),
        "done",
        "done",
      ]);
    },
  );

  test("a watcher that is left alone has the line when it sends", async () => {
    const rig = await boot(settings);
    const [first, second] = [await rig.connect(), await rig.connect()];
    first.close();
    await rig.wait(3000);
    second.send("now mine");
    expect(await rig.onLine("", 100)).toBe("now mine");
  });

  test("whoever comes, goes, half-closes and looks, each job arrives whole and in order", () => {
    const step = fc.tuple(
      fc.constantFrom(
        "job and end",
        "job and close",
        "come and go",
        "look",
        "look and end",
        "leave",
      ),
      fc.constantFrom(0, 1, 30, 250, 1500),
      fc.constantFrom(5, 300),
    );
    return fc.assert(
      fc.asyncProperty(fc.array(step, { maxLength: 7 }), async (steps) => {
        const rig = await boot(settings);
        const lookers = [];
        let sent = "";
        for (const [index, [what, ms, length]] of steps.entries()) {
          // A connection to a free line becomes its client, not a watcher.
          const isFree = rig.server.clients.every(
            ({ state, wasAdmitted }) => state !== "serving" || !wasAdmitted,
          );
          const isLooking = what.startsWith("look");
          if (what === "leave") lookers.shift()?.close();
          else if (isLooking && isFree) lookers.push(await rig.connect("watch"));
          else {
            const peer = rig.network.dial(4000, "192.168.1.2");
            const job = what.startsWith("job") ? String(index).repeat(length) : "";
            sent += job;
            peer.send(job);
            if (what === "look") rig.clock.after(100, () => peer.close());
            else if (what.endsWith("end")) peer.end();
            else peer.close();
          }
          await rig.wait(ms);
        }
        await rig.wait(20_000);
        expect(rig.far.take()).toBe(sent);
      }),
    );
  });
});

describe("over SSH", () => {
  test("watch is told so on standard error, stays after its input has ended, and cannot send", async () => {
    const rig = await bootSsh();
    const watcher = await rig.open("watch");
    expect(await watcher.take()).toBe(watcher.errors);
    expect(watcher.errors).toContain("only watching");
    watcher.send("typed");
    watcher.session.sendBreak();
    watcher.session.sendEndOfFile();
    await rig.wait(100_000);
    expect([await rig.onLine("seen"), await watcher.take()]).toEqual(["", "seen"]);
    watcher.session.channel.close();
    await rig.wait();
    expect(await rig.run("who")).toContain("no client");
  });

  test("a key can be limited to watching", async () => {
    const rig = await bootSsh();
    const key = identity(2);
    await rig.run(`keys add watch ${publicLine(key)}`);
    for (const user of ["admin", "line"])
      await expect(rig.open(user, { key })).rejects.toThrow("permission denied");
    expect((await rig.open("watch", { key })).errors).toContain("only watching");
  });

  test.each([
    ["kicked", {}, (rig) => rig.run("kick")],
    ["idle", { idle: "5" }, (rig) => rig.wait(7000)],
    [
      "192.168.1.9 took over",
      { "second-client": "takeover" },
      (rig) => rig.connect("tcp", "192.168.1.9"),
    ],
    ["restarting", {}, (rig) => rig.run("restart", 100)],
  ])("a client is told why it was ended: %s", async (reason, settings, end) => {
    const rig = await bootSsh(settings);
    const client = await rig.open("line");
    await end(rig);
    await rig.settle(client.closed);
    expect([client.errors, client.session.status]).toEqual([expect.stringContaining(reason), 1]);
  });
});
