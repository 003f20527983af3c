// SunOS's termios and termio structures, as views of a Termios. Flags have the values that they
// have everywhere else, except for the few below.
import { checkInteger, checkStructure, SystemError } from "../base/errors.js";
import {
  _POSIX_VDISABLE,
  CCTS_OFLOW,
  CRTSCTS,
  FLUSHO,
  ICANON,
  VDISCARD,
  VEOF,
  VEOL,
  VEOL2,
  VERASE,
  VINTR,
  VKILL,
  VLNEXT,
  VMIN,
  VQUIT,
  VREPRINT,
  VSTART,
  VSTOP,
  VSUSP,
  VSWTCH,
  VTIME,
  VWERASE,
} from "./flags.js";
import { applySpeedCodes, speedCode } from "./speed-codes.js";
import { copyTermios, FLAG_FIELDS, isCharacter, setBits, type Termios } from "./termios.js";

export interface SunTermios {
  c_iflag: number;
  c_oflag: number;
  c_cflag: number;
  c_lflag: number;
  c_line: number;
  /** 17 places in a termios, 8 in a termio. */
  c_cc: number[];
}

/** The names whose values in these structures differ from, or are missing in, a Termios. */
export const SUNOS = Object.freeze({
  CBAUD: 0o17,
  CIBAUD: 0o3600000,
  IBSHIFT: 16,
  CRTSCTS: 0o20000000000,
  FLUSHO: 0o20000,
  VINTR: 0,
  VQUIT: 1,
  VERASE: 2,
  VKILL: 3,
  VEOF: 4,
  VMIN: 4,
  VEOL: 5,
  VTIME: 5,
  VEOL2: 6,
  VSWTCH: 7,
  VSTART: 8,
  VSTOP: 9,
  VSUSP: 10,
  VREPRINT: 12,
  VDISCARD: 13,
  VWERASE: 14,
  VLNEXT: 15,
  NCCS: 17,
  NCC: 8,
});

export type SunStructure = "termios" | "termio";

const SHARED_BITS = Object.freeze({
  c_iflag: 0o37777,
  c_oflag: 0o177777,
  c_cflag: 0o7760,
  c_lflag: 0o147777,
});

/** Which of our characters each place holds; undefined for places that hold nothing. */
function places(lflag: number, structure: SunStructure): (number | undefined)[] {
  const [fifth, sixth] = lflag & ICANON ? [VEOF, VEOL] : [VMIN, VTIME];
  const first = [VINTR, VQUIT, VERASE, VKILL, fifth, sixth, VEOL2];
  if (structure === "termio") return [...first, undefined];
  const extensions = [VREPRINT, VDISCARD, VWERASE, VLNEXT];
  return [...first, VSWTCH, VSTART, VSTOP, VSUSP, undefined, ...extensions, undefined];
}

export function toSun(termios: Readonly<Termios>, structure: SunStructure): SunTermios {
  const sun: SunTermios = {
    c_iflag: termios.c_iflag & SHARED_BITS.c_iflag,
    c_oflag: termios.c_oflag & SHARED_BITS.c_oflag,
    c_cflag: (termios.c_cflag & SHARED_BITS.c_cflag) | speedCode(termios.c_ospeed),
    c_lflag: termios.c_lflag & SHARED_BITS.c_lflag,
    c_line: 0,
    c_cc: places(termios.c_lflag, structure).map((index) =>
      index === undefined ? 0 : Math.max(termios.c_cc[index], 0),
    ),
  };
  if (termios.c_lflag & FLUSHO) sun.c_lflag |= SUNOS.FLUSHO;
  if (structure === "termios" && termios.c_cflag & CCTS_OFLOW) sun.c_cflag += SUNOS.CRTSCTS;
  return sun;
}

/** Whatever the structure has no place for stays as it is in `current`. */
export function fromSun(
  current: Readonly<Termios>,
  sun: Readonly<SunTermios>,
  structure: SunStructure,
): Termios {
  const termios = copyTermios(current);
  const indexes = places(checkStructure(structure, sun).c_lflag, structure);
  if (!Array.isArray(sun.c_cc) || sun.c_cc.length !== indexes.length) {
    throw new SystemError("EINVAL", `a ${structure}'s c_cc has ${indexes.length} places`);
  }
  for (const field of FLAG_FIELDS) {
    // JavaScript's bit operators make a word negative once CRTSCTS is in it.
    if (structure === "termios") checkInteger(field, sun[field], -0x8000_0000, 0xffff_ffff);
    else checkInteger(field, sun[field], 0, 0xffff);
    termios[field] = (termios[field] & ~SHARED_BITS[field]) | (sun[field] & SHARED_BITS[field]);
  }
  setBits(termios, "c_lflag", FLUSHO, (sun.c_lflag & SUNOS.FLUSHO) !== 0);
  const wantsFlow = (sun.c_cflag & SUNOS.CRTSCTS) !== 0;
  if (structure === "termios" && wantsFlow !== Boolean(current.c_cflag & CCTS_OFLOW)) {
    setBits(termios, "c_cflag", CRTSCTS, wantsFlow);
  }
  indexes.forEach((index, place) => {
    if (index === undefined) return;
    const value = checkInteger(`c_cc[${place}]`, sun.c_cc[place], 0, 0xff);
    termios.c_cc[index] = value === 0 && isCharacter(index) ? _POSIX_VDISABLE : value;
  });
  applySpeedCodes(
    termios,
    (sun.c_cflag & SUNOS.CIBAUD) >> SUNOS.IBSHIFT,
    sun.c_cflag & SUNOS.CBAUD,
  );
  return termios;
}
