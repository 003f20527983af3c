import type { Dialect } from "../termios/dialect.js";
import { CLOCAL, CNO_RTSDTR, HUPCL } from "../termios/flags.js";
import { applyStty, initialState, type SttyState } from "../termios/stty.js";
import { acceptTermios, cfmakeraw, cfsetspeed } from "../termios/termios.js";
import { expect } from "./kinds.js";

const SERVER_BAUD = 115200;

/** The modes to which the `stty` setting is applied. */
export function baseModes(role: "terminal" | "server", dialect: Dialect): SttyState {
  const base = initialState(dialect);
  if (role === "server") {
    cfmakeraw(base.termios);
    cfsetspeed(base.termios, SERVER_BAUD);
    base.termios.c_cflag = (base.termios.c_cflag | CLOCAL | CNO_RTSDTR) & ~HUPCL;
  }
  return base;
}

export function changeModes(
  from: SttyState,
  words: readonly string[],
  dialect: Dialect,
): SttyState {
  const { termios, winsize } = applyStty(from, words, dialect);
  const accepted = acceptTermios(termios, from.termios, dialect);
  expect(accepted.c_ospeed !== 0, "a speed other than 0");
  return { termios: accepted, winsize };
}
