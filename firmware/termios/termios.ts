import { BAUDOT_BAUD, MAX_BAUD, MIN_BAUD, type FrameFormat } from "../../hal/serial-port.js";
import type { Dialect } from "./dialect.js";
import { checkInteger, checkStructure, SystemError } from "../base/errors.js";
import {
  _POSIX_VDISABLE,
  B0,
  B45,
  CFULLSTOPB,
  CMSPAR,
  CS5,
  CREAD,
  CS6,
  CS8,
  CSIZE,
  CSTOPB,
  ECHO,
  ECHOE,
  ECHOK,
  ECHONL,
  ICANON,
  IEXTEN,
  IGNBRK,
  ISIG,
  IUTF8,
  NCCS,
  NOFLSH,
  NTTYDISC,
  OPOST,
  OTTYDISC,
  PARENB,
  PARODD,
  PENDIN,
  TOSTOP,
  VMIN,
  VTIME,
  XCASE,
} from "./flags.js";

export interface Termios {
  c_iflag: number;
  c_oflag: number;
  c_cflag: number;
  c_lflag: number;
  /** NTTYDISC, unless one of 4.3BSD's other two line disciplines is wanted. */
  c_line: number;
  c_cc: number[];
  /** Zero means the same as the output speed. */
  c_ispeed: number;
  c_ospeed: number;
}

export interface Winsize {
  ws_row: number;
  ws_col: number;
  ws_xpixel: number;
  ws_ypixel: number;
}

export type FlagField = "c_iflag" | "c_oflag" | "c_cflag" | "c_lflag";

export const FLAG_FIELDS: readonly FlagField[] = Object.freeze([
  "c_iflag",
  "c_oflag",
  "c_cflag",
  "c_lflag",
]);

/** TIME counts tenths of a second. */
export const MS_PER_TENTH = 100;

const KNOWN_BITS = Object.freeze({
  c_iflag: 0x7fff,
  c_oflag: 0xf_ffff,
  c_cflag: 0x43f0_0ff0,
  c_lflag: 0x1f_dfff,
});

export function copyTermios(termios: Readonly<Termios>): Termios {
  return { ...termios, c_cc: termios.c_cc.slice() };
}

export function setBits(termios: Termios, field: FlagField, bits: number, on: boolean): void {
  termios[field] = on ? termios[field] | bits : termios[field] & ~bits;
}

/** Whether a place in c_cc holds a character rather than a count. */
export function isCharacter(index: number): boolean {
  return index !== VMIN && index !== VTIME;
}

function isPossibleSpeed(speed: number): boolean {
  return (
    speed === B0 ||
    speed === B45 ||
    (Number.isInteger(speed) && speed >= MIN_BAUD && speed <= MAX_BAUD)
  );
}

function checkSpeed(speed: number): number {
  if (isPossibleSpeed(speed)) return speed;
  throw new SystemError("EINVAL", `speed ${speed} is not 0, 45 or from ${MIN_BAUD} to ${MAX_BAUD}`);
}

/** The settings as a dialect would take them. Throws EINVAL, naming the first thing that is wrong. */
export function acceptTermios(
  wanted: Readonly<Termios>,
  current: Readonly<Termios>,
  dialect: Dialect,
): Termios {
  checkFields(checkStructure("termios", wanted));
  const termios = copyTermios(wanted);
  const possible = isPossibleSpeed(wanted.c_ispeed) && isPossibleSpeed(wanted.c_ospeed);
  if (dialect.ignoresImpossibleSpeed && (!possible || hasSplitSpeed(wanted))) {
    setSpeed(termios, current.c_ospeed);
  }
  checkSpeed(termios.c_ispeed);
  checkSpeed(termios.c_ospeed);
  if (hasSplitSpeed(termios)) {
    throw new SystemError("EINVAL", "the input and output speeds must be the same");
  }
  const { stickParity, dataBits } = frameFormat(termios);
  if (stickParity && dataBits === 8) {
    throw new SystemError(
      "EINVAL",
      "mark and space parity need cs5, cs6 or cs7: the bit travels as data, and the UART has only 8",
    );
  }
  termios.c_cc = termios.c_cc.map((value, index) =>
    value === dialect.disablingValue && isCharacter(index) ? _POSIX_VDISABLE : value,
  );
  return termios;
}

function checkFields(termios: Readonly<Termios>): void {
  for (const field of FLAG_FIELDS) {
    const unknown = checkInteger(field, termios[field], 0, 0x7fff_ffff) & ~KNOWN_BITS[field];
    if (unknown)
      throw new SystemError("EINVAL", `${field} has unknown bits 0x${unknown.toString(16)}`);
  }
  checkInteger("c_line", termios.c_line, OTTYDISC, NTTYDISC);
  if (!Array.isArray(termios.c_cc) || termios.c_cc.length !== NCCS) {
    throw new SystemError("EINVAL", `c_cc must be an array of ${NCCS} numbers`);
  }
  for (let index = 0; index < NCCS; index++) {
    const least = isCharacter(index) ? _POSIX_VDISABLE : 0;
    checkInteger(`c_cc[${index}]`, termios.c_cc[index], least, 0xff);
  }
}

/** A UART has one divider for both directions. */
function hasSplitSpeed({ c_ispeed, c_ospeed }: Readonly<Termios>): boolean {
  return c_ispeed !== 0 && c_ospeed !== B0 && c_ispeed !== c_ospeed;
}

export function frameFormat({ c_cflag, c_ospeed }: Readonly<Termios>): FrameFormat {
  const parity = c_cflag & PARODD ? "odd" : "even";
  const longStop = (c_cflag & (CSIZE | CFULLSTOPB)) === CS5 ? 1.5 : 2;
  return {
    baud: c_ospeed === B45 ? BAUDOT_BAUD : c_ospeed,
    dataBits: 5 + (c_cflag & CSIZE) / CS6,
    parity: c_cflag & PARENB ? parity : "none",
    stopBits: c_cflag & CSTOPB ? longStop : 1,
    ...(c_cflag & PARENB && c_cflag & CMSPAR ? { stickParity: true } : {}),
  };
}

export function cfgetispeed(termios: Readonly<Termios>): number {
  return termios.c_ispeed;
}

export function cfgetospeed(termios: Readonly<Termios>): number {
  return termios.c_ospeed;
}

export function cfsetispeed(termios: Termios, speed: number): void {
  termios.c_ispeed = checkSpeed(speed);
}

export function cfsetospeed(termios: Termios, speed: number): void {
  termios.c_ospeed = checkSpeed(speed);
}

export function cfsetspeed(termios: Termios, speed: number): void {
  setSpeed(termios, checkSpeed(speed));
}

/** Eight-bit bytes, unchanged in both directions, read as they come. */
export function cfmakeraw(termios: Termios): void {
  termios.c_iflag = (termios.c_iflag & IUTF8) | IGNBRK;
  termios.c_oflag &= ~OPOST;
  termios.c_lflag &= ~(ECHO | ECHOE | ECHOK | ECHONL | ICANON | ISIG | IEXTEN);
  termios.c_lflag &= ~(NOFLSH | TOSTOP | PENDIN | XCASE);
  termios.c_cflag = (termios.c_cflag & ~PARENB) | CS8 | CREAD;
  termios.c_cc[VMIN] = 1;
  termios.c_cc[VTIME] = 0;
}

/** Both directions, unchecked. */
export function setSpeed(termios: Termios, speed: number): void {
  termios.c_ispeed = speed;
  termios.c_ospeed = speed;
}
