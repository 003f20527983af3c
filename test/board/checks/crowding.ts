// More clients than there is memory for, and many that come and go.
import { equal, match, ok } from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import { noise, streamBothWays, takeLine } from "../traffic.js";
import { eventually } from "../transcript.js";
import { expectReserve, waitForNoClients, STREAM } from "./serving.js";

const several = (count, make) => Promise.all(Array.from({ length: count }, make));
/** Free memory moves by a packet or two from one look to the next. */
const SLACK_BYTES = 2048;

async function visit(owner) {
  const { laptop, line } = owner;
  const watcher = await laptop.connect("watch");
  for (const open of [() => laptop.connect("tcp"), () => laptop.ssh("line")]) {
    const client = await open();
    await takeLine(client, line);
    await streamBothWays(client, line, 500);
    client.close();
    await eventually(
      async () => !/serving|finishing/.test(await owner.shell.run("who")),
      () => "a client that has left keeps the line",
    );
  }
  for (const port of ["rfc2217", "modbus", "ssh"]) (await laptop.connect(port)).close();
  watcher.close();
  await waitForNoClients(owner);
  const admin = laptop.ssh("admin", "stats");
  equal(await admin.finished(), 0, admin.errors.text);
  laptop.tidyUp();
}

export const CROWDING = {
  async "a crowd disturbs neither the client nor the owner"(owner) {
    const { shell, laptop, line } = owner;
    const client = await laptop.connect("tcp");
    await takeLine(client, line);
    const streaming = streamBothWays(client, line, 4 * STREAM);
    const senders = await several(8, () => laptop.connect("tcp"));
    for (const sender of senders) void sender.write(noise(6000, "sender"));
    for (const port of ["watch", "modbus", "ssh"]) await several(2, () => laptop.connect(port));
    // The idle connections are from our own address, and keep their places for 3 s.
    const admin = await eventually(
      async () => {
        const attempt = laptop.ssh("admin", "stats; who");
        return (await attempt.finished()) === 0 ? attempt : delay(1000);
      },
      () => "the owner never got in",
    );
    await streaming;
    match(admin.text, /serving +tcp/);
    // Each is refused, and a reset may overtake the reason.
    for (const sender of senders) await sender.ended();
    await expectReserve(shell);
    laptop.tidyUp();
    await waitForNoClients(owner);
  },

  async "two admins and a benchmark are run, or refused with the reason"({ shell, laptop }) {
    const admins = ["bench", "show -v; keys; export"].map((line) => laptop.ssh("admin", line));
    const statuses = await Promise.all(admins.map((admin) => admin.finished()));
    for (const [index, { errors }] of admins.entries())
      if (statuses[index] !== 0) match(errors.text, /not enough memory|others are logging in/);
    await expectReserve(shell);
  },

  async "clients come and go, and free memory ends where it began"(owner) {
    const { shell, target } = owner;
    const { rounds = 1 } = target;
    const free = async () => (await shell.stats())["system free"] ?? 0;
    await visit(owner);
    const before = await free();
    for (let round = 0; round < rounds; round++) await visit(owner);
    let after;
    // lwIP keeps a record of each closed connection for two minutes.
    const isBack = async () => (after = await free()) >= before - SLACK_BYTES;
    await eventually(isBack, () => `${before} bytes were free, and now ${after}`, 180_000);
    ok(!/admin from/.test(await shell.run("stats")), "an admin that has left is still listed");
  },
};
