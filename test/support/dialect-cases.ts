import { expect, test } from "vitest";
import { bareTerminal, forever, openTerminal, track, readAll } from "./terminal.js";

/** The errno name with which a call fails, or its result. */
export const outcome = (promise) => promise.catch((error) => error.code ?? error);

/** Shorthands for the tests of one dialect. `base` is stty words that every case starts from. */
export function dialectCases(dialect, base = "") {
  const open = (stty = "", options = {}) =>
    openTerminal({ dialect, stty: `${base} ${stty}`, ...options });

  /** Rows of title, stty words, keys, and any of `echo`, `reads` and `signals` to expect. */
  function typing(rows) {
    test.each(rows)("%s", async (_, stty, keys, expected) => {
      const terminal = await open(stty);
      const echo = await terminal.type(keys);
      expect({ echo, reads: await readAll(terminal), signals: terminal.signals }).toMatchObject(
        expected,
      );
    });
  }

  /** Rows of title, stty words, what a program writes, and what leaves on the wire. */
  function writing(rows) {
    test.each(rows)("%s", async (_, stty, text, sent) => {
      expect(await (await open(stty)).write(text)).toBe(sent);
    });
  }

  /** Rows of title, stty words, the fault that arrives between "a" and "b", and what is read. */
  function faults(rows) {
    test.each(rows)("%s", async (_, stty, fault, read, signals = []) => {
      const terminal = await open(stty);
      await terminal.type("a");
      if (fault === "break") terminal.far.sendBreak();
      else terminal.far.sendDamaged(0x78, fault);
      await terminal.type("b\n");
      expect([await terminal.read(), terminal.signals]).toEqual([read, signals]);
    });
  }

  /** How long the wire stays idle between `text` and the next character, in whole milliseconds. */
  async function pauseAfter(stty, text) {
    let count = 0;
    const terminal = await open(stty, { timed: true, farEnd: { onByte: () => count++ } });
    await terminal.file.write(`${text}.`);
    await terminal.clock.run(terminal.file.tcdrain());
    return Math.round(terminal.clock.now() - count * terminal.port.frameMs) || 0;
  }

  /** A session whose leader has opened the terminal. */
  async function session(stty = "", { uid = 1, ...options } = {}) {
    const parts = bareTerminal({ dialect, stty: `${base} ${stty}`, ...options });
    const settle = (ms = 0) => parts.clock.advance(ms);
    const leader = parts.processes.spawn("leader", forever, { uid });
    const file = await parts.tty.open(0, leader);

    /** A child in a group of its own, so in the background. */
    function job(parent = leader, spawnOptions = {}) {
      const process = parent.spawn("job", forever, spawnOptions);
      process.setpgid();
      return { process, file: file.dup(process) };
    }

    /** Starts a call, lets it get as far as it can, and returns how it stands. */
    async function attempt(promise) {
      const call = track(promise);
      await settle(1000);
      return call;
    }

    return { ...parts, settle, leader, file, job, attempt };
  }

  return { open, typing, writing, faults, pauseAfter, session };
}
