// The line and the shell, on the network.
import { equal, match, ok } from "node:assert/strict";
import { frameOf } from "../../../examples/modbus-master/modbus.js";
import { packagePath } from "../../../host-sim/paths.js";
import { parseStats, PROMPT } from "../shell.js";
import { noise, streamBothWays, takeLine } from "../traffic.js";
import { eventually } from "../transcript.js";

/** Two seconds of the line's time. */
export const STREAM = 23_000;

export async function expectReserve(shell) {
  const { "system least free": leastFree = Infinity } = await shell.stats();
  ok(leastFree >= 16 * 1024, `only ${leastFree} bytes were never touched`);
}

/** TCP shows that a watcher has gone only when it is next sent something. */
export function waitForNoClients({ shell, line }) {
  return eventually(
    async () => (await line.write("."), /no client/.test(await shell.run("who"))),
    () => "a client that has left is still listed",
  );
}

/** The suite plays the slaves. The second's answer follows a glitch, and the third is silent. */
export async function pollSlaves({ laptop, line }) {
  const masters = [];
  for (const unit of [1, 2, 3]) masters.push({ unit, socket: await laptop.connect("modbus") });
  const overTcp = (id, ...body) => String.fromCharCode(0, id, 0, 0, 0, body.length, ...body);
  const onBus = (...body) => String.fromCharCode(...frameOf(...body));
  for (const { unit, socket } of masters) {
    await socket.write(overTcp(unit, unit, 3, 0, 9, 0, 1));
    await line.expect(onBus(unit, 3, 0, 9, 0, 1));
    if (unit < 3) await line.write((unit === 2 ? "\0" : "") + onBus(unit, 3, 2, 0, unit));
    await socket.expect(overTcp(unit, unit, ...(unit < 3 ? [3, 2, 0, unit] : [0x83, 0x0b])));
  }
}

export const SERVING = {
  async "raw TCP carries data both ways at once"({ laptop, line }) {
    const client = await laptop.connect("tcp");
    await takeLine(client, line);
    await streamBothWays(client, line, STREAM);
  },

  async "pyserial opens the RFC 2217 port, and carries data both ways"({ laptop, line }) {
    const url = `rfc2217://${laptop.address}:${laptop.ports.rfc2217}`;
    const client = laptop.start("/usr/bin/python3", [packagePath("test/board/pyserial.py"), url]);
    await takeLine(client, line);
    await streamBothWays(client, line, STREAM);
    client.end();
    equal(await client.finished(), 0, client.errors.text);
  },

  async "OpenSSH carries data both ways, and its job succeeds"({ laptop, line }) {
    const client = laptop.ssh("line");
    await takeLine(client, line);
    await streamBothWays(client, line, STREAM);
    const last = noise(3000, "last");
    await client.write(last);
    client.end();
    await line.expect(last);
    equal(await client.finished(), 0, client.errors.text);
  },

  async "an admin has a shell, and can run one command"({ laptop }) {
    const admin = laptop.ssh("admin", undefined, ["-tt"]);
    await admin.until(PROMPT);
    await admin.write("echo one; exit 3\r");
    await admin.until("\none\r\n");
    equal(await admin.finished(), 3);
    const asking = laptop.ssh("admin", "stats");
    equal(await asking.finished(), 0, asking.errors.text);
    match(parseStats(asking.text).reason, /the restart command/);
  },

  async "every port is used at once"({ laptop, line }) {
    const client = await laptop.connect("tcp");
    await takeLine(client, line);
    const rival = await laptop.connect("rfc2217");
    await rival.until("the line is in use");
    const admin = laptop.ssh("admin", "who");
    await streamBothWays(client, line, STREAM);
    equal(await admin.finished(), 0, admin.errors.text);
    match(admin.text, /serving +tcp/);
  },

  async "an admin works beside an SSH session that streams, and 16 KiB stays untouched"(owner) {
    const { shell, laptop, line } = owner;
    const [client, admin] = [laptop.ssh("line"), laptop.ssh("admin", undefined, ["-tt"])];
    await Promise.all([takeLine(client, line), admin.until(PROMPT)]);
    await admin.write("stats; help; show -v; who; exit\r");
    await streamBothWays(client, line, 2 * STREAM);
    equal(await admin.finished(), 0, admin.text);
    match(admin.text, /overruns[^]*hostname[^]*serving +ssh/);
    await expectReserve(shell);
  },

  async "no byte has been lost"({ shell }) {
    const stats = await shell.stats();
    for (const row of ["overruns", "input dropped", "output flushed", "abandoned", "unread"])
      equal(stats[row], 0, `stats counts ${stats[row]} as ${row}`);
  },

  async "the watch port and ssh watch see the line, and send nothing to it"({
    shell,
    laptop,
    line,
  }) {
    for (const open of [() => laptop.connect("watch"), () => laptop.ssh("watch")]) {
      const watcher = await open();
      watcher.end();
      await shell.waitFor("who", /watching/);
      const seen = noise(2000, "seen");
      await Promise.all([line.write(seen), watcher.expect(seen)]);
      watcher.close();
      await waitForNoClients({ shell, line });
    }
  },

  "the Modbus gateway serves three masters, and tells of a slave that is silent": pollSlaves,
};
