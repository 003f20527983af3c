import type { Dialect } from "./dialect.js";
import * as Flags from "./flags.js";
import { deepFreeze } from "./frozen.js";
import type { FlagField } from "./termios.js";

const F = Flags;

type Words<T> = Readonly<Record<string, T>>;

/** Each sets its bits, or clears them when it has a leading minus. */
export const FLAG_WORDS: Readonly<Record<FlagField, Words<number>>> = deepFreeze({
  c_iflag: {
    ignbrk: F.IGNBRK,
    brkint: F.BRKINT,
    ignpar: F.IGNPAR,
    parmrk: F.PARMRK,
    inpck: F.INPCK,
    istrip: F.ISTRIP,
    inlcr: F.INLCR,
    igncr: F.IGNCR,
    icrnl: F.ICRNL,
    iuclc: F.IUCLC,
    ixon: F.IXON,
    ixoff: F.IXOFF,
    ixany: F.IXANY,
    imaxbel: F.IMAXBEL,
    iutf8: F.IUTF8,
  },
  c_oflag: {
    opost: F.OPOST,
    olcuc: F.OLCUC,
    onlcr: F.ONLCR,
    ocrnl: F.OCRNL,
    onocr: F.ONOCR,
    onlret: F.ONLRET,
    onoeot: F.ONOEOT,
    ofill: F.OFILL,
    ofdel: F.OFDEL,
    tilde: F.OTILDE,
    olitout: F.OLITOUT,
  },
  c_cflag: {
    cread: F.CREAD,
    parenb: F.PARENB,
    parodd: F.PARODD,
    cstopb: F.CSTOPB,
    hupcl: F.HUPCL,
    clocal: F.CLOCAL,
    crtscts: F.CRTSCTS,
    ccts_oflow: F.CCTS_OFLOW,
    crts_iflow: F.CRTS_IFLOW,
    mdmbuf: F.MDMBUF,
    cno_rtsdtr: F.CNO_RTSDTR,
    nohang: F.CNOHANG,
  },
  c_lflag: {
    icanon: F.ICANON,
    isig: F.ISIG,
    iexten: F.IEXTEN,
    echo: F.ECHO,
    echoe: F.ECHOE,
    echok: F.ECHOK,
    echoke: F.ECHOKE,
    echonl: F.ECHONL,
    echoctl: F.ECHOCTL,
    echoprt: F.ECHOPRT,
    echobs: F.ECHOBS,
    altwerase: F.ALTWERASE,
    xcase: F.XCASE,
    noflsh: F.NOFLSH,
    tostop: F.TOSTOP,
    flusho: F.FLUSHO,
    pendin: F.PENDIN,
    nokerninfo: F.NOKERNINFO,
    extproc: F.EXTPROC,
    rawmode: F.RAWMODE,
  },
});

export interface Choice {
  readonly field: FlagField;
  readonly mask: number;
  readonly values: Words<number>;
}

/** Exactly one word of each holds at a time. */
export const CHOICES: readonly Choice[] = deepFreeze([
  { field: "c_cflag", mask: F.CSIZE, values: { cs5: F.CS5, cs6: F.CS6, cs7: F.CS7, cs8: F.CS8 } },
  { field: "c_oflag", mask: F.NLDLY, values: { nl0: F.NL0, nl1: F.NL1, nl2: F.NL2, nl3: F.NL3 } },
  { field: "c_oflag", mask: F.CRDLY, values: { cr0: F.CR0, cr1: F.CR1, cr2: F.CR2, cr3: F.CR3 } },
  {
    field: "c_oflag",
    mask: F.TABDLY,
    values: { tab0: F.TAB0, tab1: F.TAB1, tab2: F.TAB2, tab3: F.TAB3 },
  },
  { field: "c_oflag", mask: F.BSDLY, values: { bs0: F.BS0, bs1: F.BS1 } },
  { field: "c_oflag", mask: F.VTDLY, values: { vt0: F.VT0, vt1: F.VT1 } },
  { field: "c_oflag", mask: F.FFDLY, values: { ff0: F.FF0, ff1: F.FF1 } },
] as Choice[]);

export const CHARACTER_WORDS: Words<number> = deepFreeze({
  intr: F.VINTR,
  quit: F.VQUIT,
  erase: F.VERASE,
  erase2: F.VERASE2,
  kill: F.VKILL,
  eof: F.VEOF,
  eol: F.VEOL,
  eol2: F.VEOL2,
  swtch: F.VSWTCH,
  start: F.VSTART,
  stop: F.VSTOP,
  susp: F.VSUSP,
  dsusp: F.VDSUSP,
  reprint: F.VREPRINT,
  werase: F.VWERASE,
  lnext: F.VLNEXT,
  discard: F.VDISCARD,
  status: F.VSTATUS,
  min: F.VMIN,
  time: F.VTIME,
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
  modem: "pass8 -cstopb crtscts -ixon -ixoff hupcl -clocal",
});

const COMMON: Words<string> = deepFreeze({
  evenp: "parenb -parodd cs7",
  oddp: "parenb parodd cs7",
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
  "-cmspar": "",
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
