// New firmware over SSH, and backups. The firmware is the target's `image`, a file.
import { equal, match, doesNotMatch } from "node:assert/strict";
import { readFileSync } from "node:fs";
import { streamBothWays, takeLine } from "../traffic.js";
import { expectService } from "./lasting.js";
import { pollSlaves, waitForNoClients } from "./serving.js";
import { JOINED } from "./setting-up.js";

const NO_IMAGE = { skipped: "there is no --image" };
const NO_POWER = { skipped: "there is no --cut-power" };
const UPDATE_MS = 600_000;

/** Resolves once ssh has been handed the first `length` bytes. */
async function startUpdate({ laptop, target }, { length, spoil = (file) => file } = {}) {
  const sender = laptop.ssh("admin", "update");
  const file = spoil(readFileSync(target.image, "latin1"));
  await sender.write(file.slice(0, length));
  if (length === undefined) sender.end();
  return sender;
}

function install(owner, meanwhile = () => undefined) {
  return owner.shell.expectBoot(/the restart command/, async () => {
    // It restarts at the end of the file, so that must wait.
    const [sender] = await Promise.all([startUpdate(owner, { length: Infinity }), meanwhile()]);
    sender.end();
    await sender.until("Restarting into it", UPDATE_MS);
    equal(await sender.finished(), 0, sender.errors.text);
  });
}

export const UPDATING = {
  async "a backup is taken, and imported"({ shell, laptop }) {
    const taking = laptop.ssh("admin", "export");
    equal(await taking.finished(), 0, taking.errors.text);
    await shell.set({ term: "vt52", hostname: "changed" });
    const restoring = laptop.ssh("admin", "import");
    await restoring.write(taking.text);
    restoring.end();
    equal(await restoring.finished(), 0, restoring.errors.text);
    equal(await shell.run("export"), taking.text);
  },

  async "a damaged update is refused, while the gateway and a watcher go on"(owner) {
    if (!owner.target.image) return NO_IMAGE;
    const watcher = await owner.laptop.connect("watch");
    await owner.shell.waitFor("who", /watching/);
    const spoil = (file) => `${file.slice(0, -9)}damaged!!`;
    const sending = startUpdate(owner, { spoil });
    await pollSlaves(owner);
    await watcher.until("\x02\x03\x02\x00\x02");
    const sender = await sending;
    await sender.errors.until("does not match its checksum", UPDATE_MS);
    equal(await sender.finished(), 1);
    owner.laptop.tidyUp();
    await waitForNoClients(owner);
    await expectService(owner);
  },

  async "a power cut during an update leaves the firmware as it was"(owner) {
    const { shell, target } = owner;
    if (!target.image || !target.cutPower) return target.image ? NO_POWER : NO_IMAGE;
    await startUpdate(owner, { length: 200_000 });
    await shell.waitFor("stats", /ssh: admin from/);
    await shell.expectBoot(/power-on|the reset pin/, target.cutPower);
    doesNotMatch(await shell.run("stats"), /on trial/);
    await expectService(owner);
  },

  async "an update that fails its first boot gives way to the old firmware"(owner) {
    const { shell, target } = owner;
    if (!target.image || !target.cutPower) return target.image ? NO_POWER : NO_IMAGE;
    await install(owner);
    match(await shell.run("stats"), /on trial/);
    await shell.expectBoot(/power-on|the reset pin/, target.cutPower);
    match(await shell.run("stats"), /The last update did not boot/);
    await expectService(owner);
  },

  async "an update is installed while the line is served, and is kept"(owner) {
    const { shell, laptop, line, target } = owner;
    if (!target.image) return NO_IMAGE;
    const client = await laptop.connect("tcp");
    await takeLine(client, line);
    await install(owner, () => streamBothWays(client, line, 5000));
    await shell.waitFor("wifi", JOINED);
    await shell.waitFor("stats", /last restart.*\n\n/);
    await shell.saveAndRestart();
    doesNotMatch(await shell.run("stats"), /on trial|The last update/);
    await expectService(owner);
  },
};
