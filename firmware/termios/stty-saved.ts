// `stty -g` in GNU's format: four flag words and 32 characters, in hexadecimal, with Linux's
// values. What Linux lacks goes in bits and slots that it leaves empty.
import { BS, DEL, visible } from "../base/ascii.js";
import type { Dialect } from "./dialect.js";
import { SystemError } from "../base/errors.js";
import { _POSIX_VDISABLE, CRTSCTS, NCCS, NTTYDISC, VERASE2 } from "./flags.js";
import { SPEED_CODES } from "./speed-codes.js";
import { setSpeed, isCharacter, type Termios } from "./termios.js";

const SLOTS = 32;
const LINE_SLOT = 20;
const SPEED_SLOT = 21;
/** Zero means disabled, so NUL needs another spelling. */
const SAVED_NUL = 0x100;

const CBAUD = 0x100f;
const CBAUDEX = 0x1000;
const CIBAUD = 0x100f_0000;
const LINUX_CRTSCTS = 0x8000_0000;
/** From CBAUDEX + 1 on. CBAUDEX alone means a speed that has no code. */
const EXTENDED_SPEEDS: readonly number[] = Object.freeze([
  57600, 115200, 230400, 460800, 500000, 576000, 921600, 1000000, 1152000, 1500000, 2000000,
  2500000, 3000000, 3500000, 4000000,
]);

/**
 * A getty sets ERASE2 so that both BS and DEL erase. GNU stty refuses a string that has it, so under
 * GNU's style it is neither saved nor cleared.
 */
function hasUnsavedErase2({ c_cc }: Readonly<Termios>, dialect: Dialect): boolean {
  return dialect.stty === "gnu" && (c_cc[VERASE2] === BS || c_cc[VERASE2] === DEL);
}

export function savedForm(termios: Readonly<Termios>, dialect: Dialect): string {
  const slots = new Array<number>(SLOTS).fill(0);
  const nul = dialect.disablingValue === 0 ? 0 : SAVED_NUL;
  for (let index = 0; index < NCCS; index++) {
    const value = termios.c_cc[index];
    slots[index] = value === 0 && isCharacter(index) ? nul : Math.max(value, 0);
  }
  if (hasUnsavedErase2(termios, dialect)) slots[VERASE2] = 0;
  slots[LINE_SLOT] = NTTYDISC - termios.c_line;

  const speed = termios.c_ospeed;
  const code = SPEED_CODES.includes(speed)
    ? SPEED_CODES.indexOf(speed)
    : CBAUDEX + EXTENDED_SPEEDS.indexOf(speed) + 1;
  if (code === CBAUDEX) slots[SPEED_SLOT] = speed;

  let cflag = termios.c_cflag | code;
  if ((cflag & CRTSCTS) === CRTSCTS) cflag += LINUX_CRTSCTS - CRTSCTS;
  const fields = [termios.c_iflag, termios.c_oflag, cflag, termios.c_lflag, ...slots];
  return fields.map((field) => field.toString(16)).join(":");
}

export function isSavedForm(word: string): boolean {
  return /^[\da-f]+:/i.test(word);
}

export function applySavedForm(termios: Termios, word: string, dialect: Dialect): void {
  const refusal = (reason: string): SystemError =>
    new SystemError("EINVAL", `saved settings "${visible(word, 24)}": ${reason}`);
  const fields = word.split(":");
  if (fields.length !== 4 + SLOTS || !fields.every((field) => /^[\da-f]{1,8}$/i.test(field))) {
    throw refusal(`there must be ${4 + SLOTS} hexadecimal fields`);
  }
  const [iflag, oflag, cflag, lflag, ...slots] = fields.map((field) => parseInt(field, 16));

  if (hasUnsavedErase2(termios, dialect)) slots[VERASE2] ||= termios.c_cc[VERASE2];
  termios.c_iflag = iflag;
  termios.c_oflag = oflag;
  termios.c_cflag = cflag & ~(CBAUD | CIBAUD | LINUX_CRTSCTS);
  if (cflag & LINUX_CRTSCTS) termios.c_cflag |= CRTSCTS;
  termios.c_lflag = lflag;
  termios.c_line = NTTYDISC - slots[LINE_SLOT];
  for (let index = 0; index < NCCS; index++) {
    const value = slots[index];
    if (!isCharacter(index)) termios.c_cc[index] = value;
    else termios.c_cc[index] = value === SAVED_NUL ? 0 : value || _POSIX_VDISABLE;
  }

  const code = cflag & CBAUD;
  if (code === CBAUDEX && slots[SPEED_SLOT] === 0) throw refusal("the speed is missing");
  const extended = code === CBAUDEX ? slots[SPEED_SLOT] : EXTENDED_SPEEDS[code - CBAUDEX - 1];
  setSpeed(termios, code < CBAUDEX ? SPEED_CODES[code] : extended);
}
