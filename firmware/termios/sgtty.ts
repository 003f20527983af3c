// 4.3BSD's sgttyb, tchars, ltchars and local mode word, as views of a Termios.
import { checkInteger, checkStructure } from "../base/errors.js";
import {
  _POSIX_VDISABLE,
  B1200,
  BS1,
  CNOHANG,
  CR1,
  CR2,
  CS7,
  CS8,
  CSIZE,
  ECHO,
  ECHOBS,
  ECHOCTL,
  ECHOE,
  ECHOKE,
  ECHOPRT,
  FF1,
  FLUSHO,
  ICANON,
  ICRNL,
  IGNPAR,
  INPCK,
  IUCLC,
  IXANY,
  IXOFF,
  MDMBUF,
  NL1,
  NL2,
  NOFLSH,
  OLCUC,
  OLITOUT,
  ONLCR,
  ONOEOT,
  OTILDE,
  PARENB,
  PARODD,
  PENDIN,
  RAWMODE,
  TAB1,
  TAB2,
  TOSTOP,
  VDISCARD,
  VDSUSP,
  VEOF,
  VEOL,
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
  VT1,
  VTIME,
  VWERASE,
  XCASE,
} from "./flags.js";
import { deepFreeze } from "../base/frozen.js";
import { applySpeedCodes, speedCode } from "./speed-codes.js";
import { copyTermios, setBits, type FlagField, type Termios } from "./termios.js";

/** The bits of `sg_flags`, of the local mode word, and of TIOCFLUSH's argument. */
export const SGTTY = Object.freeze({
  TANDEM: 0o1,
  CBREAK: 0o2,
  LCASE: 0o4,
  ECHO: 0o10,
  CRMOD: 0o20,
  RAW: 0o40,
  ODDP: 0o100,
  EVENP: 0o200,
  NLDELAY: 0o1400,
  NL1: 0o400,
  NL2: 0o1000,
  NL3: 0o1400,
  TBDELAY: 0o6000,
  TAB1: 0o2000,
  TAB2: 0o4000,
  XTABS: 0o6000,
  CRDELAY: 0o30000,
  CR1: 0o10000,
  CR2: 0o20000,
  CR3: 0o30000,
  VTDELAY: 0o40000,
  FF1: 0o40000,
  BSDELAY: 0o100000,
  BS1: 0o100000,
  ALLDELAY: 0o177400,
  LCRTBS: 0o1,
  LPRTERA: 0o2,
  LCRTERA: 0o4,
  LTILDE: 0o10,
  LMDMBUF: 0o20,
  LLITOUT: 0o40,
  LTOSTOP: 0o100,
  LFLUSHO: 0o200,
  LNOHANG: 0o400,
  LETXACK: 0o1000,
  LCRTKIL: 0o2000,
  LCTLECH: 0o10000,
  LPENDIN: 0o20000,
  LDECCTQ: 0o40000,
  LNOFLSH: 0o100000,
  FREAD: 1,
  FWRITE: 2,
});

export interface Sgttyb {
  sg_ispeed: number;
  sg_ospeed: number;
  sg_erase: number;
  sg_kill: number;
  sg_flags: number;
}

export const TCHARS = Object.freeze({
  t_intrc: VINTR,
  t_quitc: VQUIT,
  t_startc: VSTART,
  t_stopc: VSTOP,
  t_eofc: VEOF,
  t_brkc: VEOL,
});

export const LTCHARS = Object.freeze({
  t_suspc: VSUSP,
  t_dsuspc: VDSUSP,
  t_rprntc: VREPRINT,
  t_flushc: VDISCARD,
  t_werasc: VWERASE,
  t_lnextc: VLNEXT,
});

export type Tchars = Record<keyof typeof TCHARS, number>;
export type Ltchars = Record<keyof typeof LTCHARS, number>;

/** An sgtty bit and termios bits that it sets, or clears if `inverted`. A bit's first link reads it. */
type Link = readonly [bit: number, field: FlagField, bits: number, inverted?: boolean];

const FLAG_LINKS: readonly Link[] = deepFreeze([
  [SGTTY.TANDEM, "c_iflag", IXOFF],
  [SGTTY.CBREAK, "c_lflag", ICANON, true],
  [SGTTY.CBREAK, "c_oflag", ONOEOT, true],
  [SGTTY.LCASE, "c_iflag", IUCLC],
  [SGTTY.LCASE, "c_oflag", OLCUC],
  [SGTTY.LCASE, "c_lflag", XCASE],
  [SGTTY.ECHO, "c_lflag", ECHO],
  [SGTTY.CRMOD, "c_iflag", ICRNL],
  [SGTTY.CRMOD, "c_oflag", ONLCR],
  [SGTTY.RAW, "c_lflag", RAWMODE],
  [SGTTY.NL1, "c_oflag", NL1],
  [SGTTY.NL2, "c_oflag", NL2],
  [SGTTY.TAB1, "c_oflag", TAB1],
  [SGTTY.TAB2, "c_oflag", TAB2],
  [SGTTY.CR1, "c_oflag", CR1],
  [SGTTY.CR2, "c_oflag", CR2],
  [SGTTY.FF1, "c_oflag", FF1 | VT1],
  [SGTTY.BS1, "c_oflag", BS1],
]);

const LOCAL_LINKS: readonly Link[] = deepFreeze([
  [SGTTY.LCRTBS, "c_lflag", ECHOBS],
  [SGTTY.LPRTERA, "c_lflag", ECHOPRT],
  [SGTTY.LCRTERA, "c_lflag", ECHOE],
  [SGTTY.LTILDE, "c_oflag", OTILDE],
  [SGTTY.LMDMBUF, "c_cflag", MDMBUF],
  [SGTTY.LLITOUT, "c_oflag", OLITOUT],
  [SGTTY.LTOSTOP, "c_lflag", TOSTOP],
  [SGTTY.LFLUSHO, "c_lflag", FLUSHO],
  [SGTTY.LNOHANG, "c_cflag", CNOHANG],
  [SGTTY.LCRTKIL, "c_lflag", ECHOKE],
  [SGTTY.LCTLECH, "c_lflag", ECHOCTL],
  [SGTTY.LPENDIN, "c_lflag", PENDIN],
  [SGTTY.LDECCTQ, "c_iflag", IXANY, true],
  [SGTTY.LNOFLSH, "c_lflag", NOFLSH],
]);

const EITHER_PARITY = SGTTY.EVENP | SGTTY.ODDP;
/** Below this speed, three characters for each one erased take too long. */
const SLOWEST_RUB_OUT = B1200;

function readLinks(termios: Readonly<Termios>, links: readonly Link[]): number {
  let word = 0;
  let seen = 0;
  for (const [bit, field, bits, inverted = false] of links) {
    if (!(seen & bit) && Boolean(termios[field] & bits) !== inverted) word |= bit;
    seen |= bit;
  }
  return word;
}

/** Only bits that change are written, so that what sgtty cannot express survives a round trip. */
function writeLinks(termios: Termios, links: readonly Link[], word: number): void {
  const changed = word ^ readLinks(termios, links);
  for (const [bit, field, bits, inverted = false] of links) {
    if (changed & bit) setBits(termios, field, bits, Boolean(word & bit) !== inverted);
  }
}

function readParity({ c_cflag, c_iflag }: Readonly<Termios>): number {
  if (!(c_cflag & PARENB)) return 0;
  if (c_cflag & PARODD) return SGTTY.ODDP;
  return c_iflag & INPCK ? SGTTY.EVENP : EITHER_PARITY;
}

/** Both bits send even parity and check nothing; one discards the other kind; neither is 8N1. */
function writeParity(termios: Termios, parity: number): void {
  if (parity === readParity(termios)) return;
  termios.c_cflag &= ~(CSIZE | PARENB | PARODD);
  termios.c_cflag |= parity === 0 ? CS8 : CS7 | PARENB;
  setBits(termios, "c_cflag", PARODD, parity === SGTTY.ODDP);
  setBits(termios, "c_iflag", INPCK | IGNPAR, parity !== 0 && parity !== EITHER_PARITY);
}

export function toSgttyb(termios: Readonly<Termios>): Sgttyb {
  const speed = speedCode(termios.c_ospeed);
  return {
    sg_ispeed: speed,
    sg_ospeed: speed,
    sg_erase: termios.c_cc[VERASE],
    sg_kill: termios.c_cc[VKILL],
    sg_flags: readLinks(termios, FLAG_LINKS) | readParity(termios),
  };
}

export function fromSgttyb(current: Readonly<Termios>, sgttyb: Readonly<Sgttyb>): Termios {
  const termios = fromCharacters(current, { sg_erase: VERASE, sg_kill: VKILL }, sgttyb);
  const flags = checkInteger("sg_flags", sgttyb.sg_flags, 0, 0xffff);
  writeLinks(termios, FLAG_LINKS, flags);
  // CBREAK knows no MIN or TIME, so it must not inherit them from an earlier termios mode.
  if (current.c_lflag & ~termios.c_lflag & ICANON) {
    termios.c_cc[VMIN] = 1;
    termios.c_cc[VTIME] = 0;
  }
  writeParity(termios, flags & EITHER_PARITY);
  applySpeedCodes(termios, sgttyb.sg_ispeed, sgttyb.sg_ospeed);
  return termios;
}

export function toLocalMode(termios: Readonly<Termios>): number {
  return readLinks(termios, LOCAL_LINKS);
}

export function fromLocalMode(current: Readonly<Termios>, word: number): Termios {
  const termios = copyTermios(current);
  writeLinks(termios, LOCAL_LINKS, word);
  return termios;
}

export function toCharacters<Name extends string>(
  { c_cc }: Readonly<Termios>,
  layout: Readonly<Record<Name, number>>,
): Record<Name, number> {
  const entries = Object.entries<number>(layout).map(([name, index]) => [name, c_cc[index]]);
  return Object.fromEntries(entries) as Record<Name, number>;
}

export function fromCharacters<Name extends string>(
  current: Readonly<Termios>,
  layout: Readonly<Record<Name, number>>,
  values: Readonly<Record<NoInfer<Name>, number>>,
): Termios {
  const termios = copyTermios(current);
  checkStructure("structure", values);
  for (const name of Object.keys(layout) as Name[]) {
    const value = checkInteger(name, values[name], -1, 0xff);
    // The fields are C chars, in which 0xff is -1.
    termios.c_cc[layout[name]] = value === 0xff ? _POSIX_VDISABLE : value;
  }
  return termios;
}

/** The stty words whose sgtty meaning no list of termios words can give. */
export function applySgttyWord(termios: Termios, word: string): boolean {
  const on = !word.startsWith("-");
  const name = on ? word : word.slice(1);
  if (name === "even" || name === "odd") {
    const bit = name === "even" ? SGTTY.EVENP : SGTTY.ODDP;
    writeParity(termios, on ? readParity(termios) | bit : readParity(termios) & ~bit);
  } else if (word === "ff0" || word === "ff1") {
    setBits(termios, "c_oflag", FF1 | VT1, word === "ff1");
  } else if (word === "crt") {
    termios.c_lflag = (termios.c_lflag & ~ECHOPRT) | ECHOBS | ECHOCTL;
    setBits(termios, "c_lflag", ECHOE | ECHOKE, termios.c_ospeed >= SLOWEST_RUB_OUT);
  } else {
    return false;
  }
  return true;
}
