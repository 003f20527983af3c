import { setTimeout as delay } from "node:timers/promises";
import { eventually } from "./transcript.js";

export const PROMPT = "xstty$ ";
const GREETING = /version \S+, up [\dd: ]+, last restart: ([^\r\n]*)\r/;

function secondsOf(uptime) {
  const [, days = 0, ...time] = /(?:(\d+)d )?(\d\d):(\d\d):(\d\d)/.exec(uptime);
  return time.reduce((sum, part) => 60 * sum + Number(part), 0) + 86_400 * days;
}

/** Parses `stats` output by row label. Where a row has two columns, takes the serial line's. */
export function parseStats(text) {
  const rows = [...text.matchAll(/^([a-z][a-z ]*?) +(\d+)(?: +\d+)?\r?$/gm)];
  return {
    ...Object.fromEntries(rows.reverse().map(([, label, value]) => [label, Number(value)])),
    uptime: secondsOf(/, up (.*)/.exec(text)[1]),
    reason: /last restart: ([^\r\n]*)/.exec(text)[1],
  };
}

/** The shell on the adapter's console. It notices any restart that it has not asked for. */
export class Shell {
  #expectsBoot = true;
  #recent = "";
  #last;
  #onUnexpectedRestart;
  /** Rejects if the adapter restarts unexpectedly. */
  unexpectedRestart = new Promise((_, reject) => (this.#onUnexpectedRestart = reject));

  constructor(cable) {
    this.cable = cable;
    this.unexpectedRestart.catch(() => undefined);
    cable.onText = (text) => this.#watch(text);
  }

  /** Types a command, and returns without waiting for its end. */
  async start(command) {
    this.cable.take();
    await this.cable.write(`${command}\r`);
    await this.cable.until("\n");
  }

  /** What is printed until the next prompt. */
  async finish() {
    return (await this.cable.until(PROMPT)).slice(0, -PROMPT.length).replaceAll("\r\n", "\n");
  }

  /** Each of the `answers` is a question to wait for, and what to type then. */
  async run(command, ...answers) {
    await this.start(command);
    for (const [question, answer] of answers) {
      await this.cable.until(question);
      await this.cable.write(`${answer}\r`);
    }
    return this.finish();
  }

  /** Runs `set` for each setting. Any output is treated as an error. */
  async set(settings) {
    for (const [name, value] of Object.entries(settings)) {
      const complaint = await this.run(`set ${name} ${value}`);
      if (complaint) throw new Error(complaint);
    }
  }

  /** Runs a command again and again, until what it prints matches. */
  async waitFor(command, pattern) {
    let printed;
    const look = async () => {
      printed = await this.run(command);
      return pattern.exec(printed) ?? delay(250);
    };
    return eventually(look, () => `${command} never gave ${pattern}, only: ${printed}`);
  }

  /** Throws if the adapter has restarted since the last call, even if its greeting was missed. */
  async stats() {
    const stats = parseStats(await this.run("stats"));
    const last = this.#last ?? stats;
    this.#last = stats;
    if (stats.uptime < last.uptime || stats.reason !== last.reason)
      throw new Error(`the adapter has restarted, after ${stats.reason}`);
    return stats;
  }

  /** Gets a prompt, whatever the console was doing. */
  async wake() {
    const look = async () => {
      this.cable.take();
      await this.cable.write("\x03\r");
      return this.cable.until(PROMPT, 2000).catch(() => false);
    };
    await eventually(look, () => "the console gives no prompt");
    // The prompts for earlier keys may still be on their way.
    await this.cable.write("echo aw''ake\r");
    await this.cable.until(`awake\r\n${PROMPT}`);
    this.#expectsBoot = false;
  }

  /** Calls `cause` to restart the adapter, and checks that the reported reason matches `reason`. */
  async expectBoot(reason, cause) {
    this.#expectsBoot = true;
    this.#last = undefined;
    this.cable.take();
    await cause();
    // A console on USB is unplugged by a restart, and may miss the greeting.
    await this.cable.until(GREETING, 5000).catch(() => undefined);
    await this.wake();
    const stats = await this.stats();
    if (!reason.test(stats.reason)) throw new Error(`the adapter started after ${stats.reason}`);
  }

  saveAndRestart() {
    return this.expectBoot(/the restart command/, async () => {
      await this.start("save; restart");
      await this.cable.until(/Saved[^]*Restarting\./);
    });
  }

  #watch(text) {
    this.#recent = this.#recent.slice(-300) + text;
    const [, reason] = GREETING.exec(this.#recent) ?? [];
    if (reason === undefined) return;
    this.#recent = "";
    if (!this.#expectsBoot)
      this.#onUnexpectedRestart(new Error(`the adapter restarted, after ${reason}`));
  }
}
