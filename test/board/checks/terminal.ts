// The line in role terminal, with a startup command. Each check leaves the adapter a server again.
import { ok } from "node:assert/strict";
import { setTimeout as delay } from "node:timers/promises";
import { noise, streamBothWays } from "../traffic.js";
import { nextCaller, startSshdFor } from "./dialling.js";
import { JOINED } from "./setting-up.js";

async function asTerminal({ shell, line }, settings, check) {
  await shell.set({ role: "terminal", ...settings });
  await shell.saveAndRestart();
  line.take();
  await check();
  const defaults = Object.fromEntries(Object.keys(settings).map((name) => [name, "default"]));
  await shell.set({ role: "server", ...defaults });
  await shell.saveAndRestart();
  await shell.waitFor("wifi", JOINED);
}

export const TERMINAL = {
  async "a startup command dials out and redials, in the terminal's characters and at its pace"(
    owner,
  ) {
    const { laptop, line, target } = owner;
    const { where, callers } = await laptop.listen();
    const settings = { startup: `telnet ${where}`, charset: "dec", pace: "10" };
    await asTerminal(owner, settings, async () => {
      (await nextCaller(callers)).end();
      const call = await nextCaller(callers);
      const startedAt = performance.now();
      await call.write(Buffer.from(`┌─┐ – é${".".repeat(100)}end`).toString("latin1"));
      await line.until("\x1b(0lqk\x1b(B - e.");
      await line.until(".end");
      ok(performance.now() - startedAt > 1000, "there were no pauses");
      if (!target.dropWifi) return;
      await target.dropWifi();
      await (await nextCaller(callers)).write("back again");
      await line.until("back again");
    });
  },

  async "a startup command logs in by SSH, and again after each logout"(owner) {
    const { shell, line } = owner;
    const { login, forget } = await startSshdFor(owner);
    await asTerminal(owner, { startup: login }, async () => {
      await line.until("(yes/no)? ");
      await line.write("yes\r");
      for (let count = 0; count < 3; count++) await line.until("logged in");
    });
    await shell.run(forget);
  },

  async "the modem dials, carries every byte, hangs up, and answers a call"(owner) {
    const { shell, laptop, line } = owner;
    const { where, callers } = await laptop.listen();
    await asTerminal(owner, { startup: `modem -l ${laptop.ports.modem}` }, async () => {
      await shell.waitFor("wifi", JOINED);
      // It may not have started yet.
      do await line.write("ATE0S0=1S12=10\r");
      while (!(await line.until("OK\r\n", 1000).catch(() => false)));
      await line.write(`ATDT${where.replace(" ", ":")}\r`);
      await line.until(/CONNECT \d+\r\n/);
      const call = await nextCaller(callers);
      await streamBothWays(call, line, 3000);
      await delay(1000);
      await line.write("+++");
      await line.until("OK\r\n");
      await line.write("ATH\r");
      await call.ended();

      const caller = await laptop.connect("modem");
      await line.until(/RING[^]*CONNECT \d+\r\n/);
      const greeting = `hello${noise(500, "caller")}`;
      await caller.write(greeting);
      caller.end();
      await line.expect(`${greeting}\r\nNO CARRIER\r\n`);
    });
  },
};
