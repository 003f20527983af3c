import { checkInteger, SystemError } from "../base/errors.js";
import type { Dialect } from "../termios/dialect.js";
import { effectiveSettings } from "../termios/effective.js";
import { B45 } from "../termios/flags.js";
import type { SttyState } from "../termios/stty.js";
import { acceptTermios, frameFormat, type Termios, type Winsize } from "../termios/termios.js";

/** What a part that only follows the settings sees of them. */
export interface Settings {
  /** The settings that are in force; see `effectiveSettings`. */
  readonly effective: Readonly<Termios>;
}

/** A terminal's settings and window size. */
export class Attributes implements Settings {
  effective: Readonly<Termios>;
  /** As they were set. */
  termios: Readonly<Termios>;
  winsize: Readonly<Winsize>;

  constructor(
    readonly dialect: Dialect,
    initial: SttyState,
    private readonly hasRareFormats: boolean,
  ) {
    this.effective = effectiveSettings(initial.termios);
    this.termios = initial.termios;
    this.winsize = initial.winsize;
  }

  /** Throws EINVAL, or returns the settings as they would be set. */
  accept(wanted: Readonly<Termios>): Termios {
    const termios = acceptTermios(wanted, this.termios, this.dialect);
    if (!this.hasRareFormats && (termios.c_ospeed === B45 || frameFormat(termios).stickParity)) {
      throw new SystemError("EINVAL", "this port has neither 45 baud nor mark and space parity");
    }
    return termios;
  }

  set(wanted: Readonly<Termios>): void {
    this.termios = this.accept(wanted);
    this.effective = effectiveSettings(this.termios);
  }

  /** Returns whether the size has changed. */
  resize(wanted: Readonly<Winsize>): boolean {
    const winsize = { ...this.winsize };
    const fields = Object.keys(winsize) as (keyof Winsize)[];
    for (const field of fields) winsize[field] = checkInteger(field, wanted[field], 0, 0xffff);
    const changed = fields.some((field) => winsize[field] !== this.winsize[field]);
    this.winsize = winsize;
    return changed;
  }
}
