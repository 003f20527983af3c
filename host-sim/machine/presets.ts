import type { SttyState } from "../../firmware/termios/stty.js";
import { FLAG_FIELDS } from "../../firmware/termios/termios.js";
import type { Tty } from "../../firmware/tty/tty.js";

function stateOf(tty: Tty): SttyState {
  return { termios: tty.tcgetattr(), winsize: tty.tcgetwinsize() };
}

/** Puts back each number that the preset changed and that nobody has changed since. */
function restore<T extends object>(now: T, before: T, after: T): T {
  const keys = (Object.keys(now) as (keyof T)[]).filter((key) => now[key] === after[key]);
  return Object.assign(now, Object.fromEntries(keys.map((key) => [key, before[key]])));
}

/** Applies one preset after another, each in place of the last. */
export class Presets {
  private last: { before: SttyState; after: SttyState } | undefined;

  constructor(private readonly tty: Tty) {}

  apply(name: string): void {
    this.undo();
    const before = stateOf(this.tty);
    this.tty.stty(name);
    this.last = { before, after: stateOf(this.tty) };
  }

  private undo(): void {
    if (!this.last) return;
    const { before, after } = this.last;
    const { termios, winsize } = stateOf(this.tty);
    this.last = undefined;
    restore(termios.c_cc, before.termios.c_cc, after.termios.c_cc);
    restore(termios, before.termios, after.termios);
    for (const field of FLAG_FIELDS) {
      const changed = before.termios[field] ^ after.termios[field];
      termios[field] = (termios[field] & ~changed) | (before.termios[field] & changed);
    }
    this.tty.tcsetattr(termios);
    this.tty.tcsetwinsize(restore(winsize, before.winsize, after.winsize));
  }
}
