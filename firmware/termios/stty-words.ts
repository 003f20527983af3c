import type { Dialect } from "./dialect.js";
import {
  ALTWERASE,
  BRKINT,
  BS0,
  BS1,
  BSDLY,
  CCTS_OFLOW,
  CFULLSTOPB,
  CLOCAL,
  CMSPAR,
  CNO_RTSDTR,
  CNOHANG,
  CR0,
  CR1,
  CR2,
  CR3,
  CRDLY,
  CREAD,
  CRTS_IFLOW,
  CRTSCTS,
  CS5,
  CS6,
  CS7,
  CS8,
  CSIZE,
  CSTOPB,
  ECHO,
  ECHOBS,
  ECHOCTL,
  ECHOE,
  ECHOK,
  ECHOKE,
  ECHONL,
  ECHOPRT,
  EXTPROC,
  FF0,
  FF1,
  FFDLY,
  FLUSHO,
  HUPCL,
  ICANON,
  ICRNL,
  IEXTEN,
  IGNBRK,
  IGNCR,
  IGNPAR,
  IMAXBEL,
  INLCR,
  INPCK,
  ISIG,
  ISTRIP,
  IUCLC,
  IUTF8,
  IXANY,
  IXOFF,
  IXON,
  MDMBUF,
  NL0,
  NL1,
  NL2,
  NL3,
  NLDLY,
  NOFLSH,
  NOKERNINFO,
  OCRNL,
  OFDEL,
  OFILL,
  OLCUC,
  OLITOUT,
  ONLCR,
  ONLRET,
  ONOCR,
  ONOEOT,
  OPOST,
  OTILDE,
  PARENB,
  PARMRK,
  PARODD,
  PENDIN,
  RAWMODE,
  TAB0,
  TAB1,
  TAB2,
  TAB3,
  TABDLY,
  TOSTOP,
  VDISCARD,
  VDSUSP,
  VEOF,
  VEOL,
  VEOL2,
  VERASE,
  VERASE2,
  VINTR,
  VKILL,
  VLNEXT,
  VMIN,
  VQUIT,
  VREPRINT,
  VSTART,
  VSTATUS,
  VSTOP,
  VSUSP,
  VSWTCH,
  VT0,
  VT1,
  VTDLY,
  VTIME,
  VWERASE,
  XCASE,
} from "./flags.js";
import { SystemError } from "../base/errors.js";
import { deepFreeze } from "../base/frozen.js";
import type { FlagField } from "./termios.js";

type Words<T> = Readonly<Record<string, T>>;

/** Each sets its bits, or clears them when it has a leading minus. */
export const FLAG_WORDS: Readonly<Record<FlagField, Words<number>>> = deepFreeze({
  c_iflag: {
    ignbrk: IGNBRK,
    brkint: BRKINT,
    ignpar: IGNPAR,
    parmrk: PARMRK,
    inpck: INPCK,
    istrip: ISTRIP,
    inlcr: INLCR,
    igncr: IGNCR,
    icrnl: ICRNL,
    iuclc: IUCLC,
    ixon: IXON,
    ixoff: IXOFF,
    ixany: IXANY,
    imaxbel: IMAXBEL,
    iutf8: IUTF8,
  },
  c_oflag: {
    opost: OPOST,
    olcuc: OLCUC,
    onlcr: ONLCR,
    ocrnl: OCRNL,
    onocr: ONOCR,
    onlret: ONLRET,
    onoeot: ONOEOT,
    ofill: OFILL,
    ofdel: OFDEL,
    tilde: OTILDE,
    olitout: OLITOUT,
  },
  c_cflag: {
    cread: CREAD,
    parenb: PARENB,
    parodd: PARODD,
    cmspar: CMSPAR,
    cstopb: CSTOPB,
    fullstopb: CFULLSTOPB,
    hupcl: HUPCL,
    clocal: CLOCAL,
    crtscts: CRTSCTS,
    ccts_oflow: CCTS_OFLOW,
    crts_iflow: CRTS_IFLOW,
    mdmbuf: MDMBUF,
    cno_rtsdtr: CNO_RTSDTR,
    nohang: CNOHANG,
  },
  c_lflag: {
    icanon: ICANON,
    isig: ISIG,
    iexten: IEXTEN,
    echo: ECHO,
    echoe: ECHOE,
    echok: ECHOK,
    echoke: ECHOKE,
    echonl: ECHONL,
    echoctl: ECHOCTL,
    echoprt: ECHOPRT,
    echobs: ECHOBS,
    altwerase: ALTWERASE,
    xcase: XCASE,
    noflsh: NOFLSH,
    tostop: TOSTOP,
    flusho: FLUSHO,
    pendin: PENDIN,
    nokerninfo: NOKERNINFO,
    extproc: EXTPROC,
    rawmode: RAWMODE,
  },
});

export interface Choice {
  readonly field: FlagField;
  readonly mask: number;
  readonly values: Words<number>;
}

/** Exactly one word of each holds at a time. */
export const CHOICES: readonly Choice[] = deepFreeze([
  { field: "c_cflag", mask: CSIZE, values: { cs5: CS5, cs6: CS6, cs7: CS7, cs8: CS8 } },
  { field: "c_oflag", mask: NLDLY, values: { nl0: NL0, nl1: NL1, nl2: NL2, nl3: NL3 } },
  { field: "c_oflag", mask: CRDLY, values: { cr0: CR0, cr1: CR1, cr2: CR2, cr3: CR3 } },
  {
    field: "c_oflag",
    mask: TABDLY,
    values: { tab0: TAB0, tab1: TAB1, tab2: TAB2, tab3: TAB3 },
  },
  { field: "c_oflag", mask: BSDLY, values: { bs0: BS0, bs1: BS1 } },
  { field: "c_oflag", mask: VTDLY, values: { vt0: VT0, vt1: VT1 } },
  { field: "c_oflag", mask: FFDLY, values: { ff0: FF0, ff1: FF1 } },
] as Choice[]);

export const CHARACTER_WORDS: Words<number> = deepFreeze({
  intr: VINTR,
  quit: VQUIT,
  erase: VERASE,
  erase2: VERASE2,
  kill: VKILL,
  eof: VEOF,
  eol: VEOL,
  eol2: VEOL2,
  swtch: VSWTCH,
  start: VSTART,
  stop: VSTOP,
  susp: VSUSP,
  dsusp: VDSUSP,
  reprint: VREPRINT,
  werase: VWERASE,
  lnext: VLNEXT,
  discard: VDISCARD,
  status: VSTATUS,
  min: VMIN,
  time: VTIME,
});

/** The names of 4.3BSD's line disciplines, in the order of their numbers. */
export const LINE_WORDS: readonly string[] = Object.freeze(["old", "net", "new"]);

/** Other names for one word. A minus carries over, and two cancel. */
export const SYNONYMS: Words<string> = deepFreeze({
  hup: "hupcl",
  flow: "ixon",
  tandem: "ixoff",
  decctlq: "-ixany",
  crterase: "echoe",
  crtkill: "echoke",
  ctlecho: "echoctl",
  prterase: "echoprt",
  lfkc: "echok",
  kerninfo: "-nokerninfo",
  ctsflow: "ccts_oflow",
  rtsflow: "crts_iflow",
  rtsdtr: "-cno_rtsdtr",
  oxtabs: "-tabs",
  xtabs: "-tabs",
  parity: "evenp",
  LCASE: "lcase",
  newcrt: "crt",
  cooked: "-raw",
  tty: "new",
  rprnt: "reprint",
  flush: "discard",
  brk: "eol",
  columns: "cols",
  exta: "19200",
  extb: "38400",
  "134.5": "134",
  "45.45": "45",
  "45.5": "45",
});

const NO_DELAYS = "nl0 cr0 tab0 bs0 vt0 ff0 -ofill";
const VIDEO = `opost onlcr icrnl ${NO_DELAYS} -lcase crt -echoprt rows 24 cols 80`;
const PAPER = `opost onlcr icrnl ${NO_DELAYS} -crt echoprt echok echoctl -tilde evenp istrip rows 0`;

/** One word sets up a real terminal. Those with a switch for their speed leave it alone. */
export const PRESETS: Words<string> = deepFreeze({
  vt100: `${VIDEO} -tilde -parenb cs8 -cstopb ixon ixoff -ixany erase ^?`,
  vt220: "vt100 -istrip",
  hazeltine: `${VIDEO} tilde tab3 evenp istrip erase ^H`,
  tty33: `${PAPER} 110 cstopb lcase cr1 tab3 cols 72`,
  tty37: `${PAPER} 150 -cstopb -lcase nl1 cr2 tab1 vt1 ff1 cols 72`,
  // To the discipline every Baudot code is a control character, so it must leave them all alone.
  baudot:
    "-isig -icanon -iexten -echo -opost -icrnl -inlcr -igncr -ixon -ixoff min 1 time 0 45 5N1.5",
  modem: "pass8 -cstopb crtscts -ixon -ixoff hupcl -clocal",
});

const COMMON: Words<string> = deepFreeze({
  evenp: "parenb -parodd -cmspar cs7",
  oddp: "parenb parodd -cmspar cs7",
  "-evenp": "-parenb cs8",
  "-oddp": "-parenb cs8",
  even: "evenp",
  "-even": "-evenp",
  odd: "oddp",
  "-odd": "-oddp",
  pass8: "-parenb -istrip cs8",
  "-pass8": "parenb istrip cs7",
  nl: "-icrnl -onlcr",
  "-nl": "icrnl -inlcr -igncr onlcr -ocrnl -onlret",
  tabs: "tab0",
  "-tabs": "tab3",
  lcase: "xcase iuclc olcuc",
  "-lcase": "-xcase -iuclc -olcuc",
  crt: "echoe echoke echoctl -echoprt",
  "-crt": "-echoe -echoke -echoctl -echobs",
  crtbs: "echoe",
  "-crtbs": "-echoe",
  dec: "crt -ixany intr ^C erase ^? kill ^U",
  ek: "erase ^? kill ^U",
  litout: "-opost",
  "-litout": "opost",
  // Other systems print these for things that this one never does.
  "-dsrflow": "",
  "-dtrflow": "",
  drain: "",
  "-drain": "",
});

const NO_INPUT_MAPPING =
  "-brkint -ignpar -parmrk -inpck -istrip -inlcr -igncr -icrnl -iuclc -ixon -ixoff -ixany -imaxbel";

const BY_STYLE: Readonly<Record<Dialect["stty"], Words<string>>> = deepFreeze({
  bsd: {
    raw:
      `${NO_INPUT_MAPPING} ignbrk -opost -echo -echoe -echok -echonl -icanon -isig -iexten ` +
      "-xcase -noflsh -tostop -pendin -parenb cs8 cread min 1 time 0",
    "-raw": "cooked",
    cbreak: "brkint ixon imaxbel opost isig iexten -icanon",
    "-cbreak": "cooked",
  },
  gnu: {
    raw: `${NO_INPUT_MAPPING} -ignbrk -iutf8 -opost -icanon -isig -xcase min 1 time 0`,
    "-raw": "brkint ignpar istrip icrnl ixon opost isig icanon",
    cbreak: "-icanon",
    "-cbreak": "icanon",
    crt: "echoe echoke echoctl",
    litout: "pass8 -opost",
    "-litout": "-pass8 opost",
  },
  sgtty: {
    raw: "rawmode",
    "-raw": "-rawmode",
    cooked: "-rawmode -cbreak",
    cbreak: "-icanon -onoeot min 1 time 0",
    "-cbreak": "icanon onoeot",
    newcrt: "new crt",
    dec: "newcrt -ixany intr ^C erase ^? kill ^U",
    crtbs: "echobs",
    "-crtbs": "-echobs",
    litout: "olitout",
    "-litout": "-olitout",
  },
});

/** Tables of words that stand for several, in the order in which to try them. */
export function combinations(style: Dialect["stty"]): readonly Words<string>[] {
  return [BY_STYLE[style], COMMON, PRESETS];
}

const PARITY_LETTERS: Words<string> = deepFreeze({
  N: "-parenb -cmspar",
  E: "parenb -parodd -cmspar",
  O: "parenb parodd -cmspar",
  M: "parenb parodd cmspar",
  S: "parenb -parodd cmspar",
});

/** What a word such as 8N1 stands for. */
export function formatWords(word: string): string | undefined {
  const match = /^([5-8])([NEOMS])(1|1\.5|2)$/.exec(word.toUpperCase());
  if (!match) return undefined;
  const [, bits, parity, stop] = match;
  if (stop === "1.5" && bits !== "5")
    throw new SystemError("EINVAL", `${word}: 1.5 stop bits go only with 5 data bits`);
  const isFull = stop === "2" && bits === "5";
  return `cs${bits} ${PARITY_LETTERS[parity]} ${stop === "1" ? "-" : ""}cstopb ${isFull ? "" : "-"}fullstopb`;
}
