import { visible } from "../base/ascii.js";
import { SGTTY_DELAYS, XSI_DELAYS } from "./delays.js";
import type { Dialect, DialectName } from "./dialect.js";
import { SystemError } from "../base/errors.js";
import { ECHOE, ECHOK, ECHOKE, VEOF, VERASE, VKILL } from "./flags.js";
import { deepFreeze } from "../base/frozen.js";

const POSIX_CHARACTERS =
  "intr ^C quit ^\\ erase ^? kill ^U eof ^D start ^Q stop ^S susp ^Z min 1 time 0";
const COMMON_CHARACTERS = `${POSIX_CHARACTERS} werase ^W reprint ^R lnext ^V discard ^O`;

// Where another page is silent FreeBSD decides, so the others are written as departures from it.
const FREEBSD: Dialect = deepFreeze({
  name: "freebsd",
  initial:
    "9600 brkint icrnl imaxbel ixon ixany opost onlcr cread cs8 hupcl icanon isig iexten " +
    `echo echoe echoke echoctl ${COMMON_CHARACTERS} dsusp ^Y status ^T erase2 ^H`,
  stty: "bsd",
  disablingValue: undefined,
  ignoresImpossibleSpeed: false,
  input: {
    maxInput: 1024,
    maxCanon: 1024,
    flushesOnOverflow: true,
    echoesOverflow: false,
    breakIsInterruptKey: false,
    breakHonoursNoflsh: false,
    framingNeedsInpck: false,
    backslashQuotes: [],
    literalNextEdits: false,
    caseMappingNeedsIexten: false,
    latin1Letters: false,
    wordRule: "blanks",
    validatesUtf8: true,
    findsLineEnds: true,
    discardEnds: "with-ixany",
    ixanyNeedsIxon: true,
    sharesStopState: true,
    flowKeysWin: false,
  },
  echo: {
    bare: "\t\n",
    bareQuoted: "",
    bareWithOpost: "\b\r",
    bareFlowCharacters: false,
    eof: "always",
    damagedBytes: true,
    literalNextCaret: "echoe",
    rubsOutByColumn: false,
    knowsWideCharacters: true,
    retypesFouledLine: true,
    reprintsUnreadLines: false,
    reprintNeedsEcho: false,
    wordEraseNeedsEchoe: true,
    visualKillNeeds: ECHOKE,
    echoesIdleKill: false,
    slashOnEmptyLine: false,
  },
  output: {
    countsEveryByte: true,
    mappedReturnResetsColumn: true,
    onocrCoversNewline: false,
    caseEscapes: "system-v",
    delays: XSI_DELAYS,
  },
  session: {
    acquiresOnOpen: "nobody",
    hangupSignals: "leader",
    guardsEveryIoctl: false,
    takesAnyGroup: false,
    breakMs: 400,
  },
});

const POSIX: Dialect = deepFreeze({
  ...FREEBSD,
  name: "posix",
  initial:
    "9600 icrnl ixon opost onlcr cread cs8 hupcl icanon isig iexten echo echoe echok " +
    POSIX_CHARACTERS,
  input: { ...FREEBSD.input, backslashQuotes: [VERASE, VKILL, VEOF], ixanyNeedsIxon: false },
  output: { ...FREEBSD.output, mappedReturnResetsColumn: false, onocrCoversNewline: true },
  session: { ...FREEBSD.session, acquiresOnOpen: "session-leader" },
});

const SUNOS: Dialect = deepFreeze({
  ...FREEBSD,
  name: "sunos",
  initial:
    "9600 brkint icrnl ixon istrip opost onlcr tab3 cs7 cread parenb isig icanon echo iexten " +
    COMMON_CHARACTERS,
  disablingValue: 0,
  ignoresImpossibleSpeed: true,
  input: { ...FREEBSD.input, backslashQuotes: [VERASE, VKILL, VEOF], discardEnds: "on-input" },
  echo: {
    ...FREEBSD.echo,
    echoesIdleKill: true,
    bareQuoted: "\t\n",
    bareWithOpost: "",
    bareFlowCharacters: true,
    eof: "with-echoctl",
    rubsOutByColumn: true,
    reprintsUnreadLines: true,
  },
  output: POSIX.output,
  session: {
    acquiresOnOpen: "session-leader",
    hangupSignals: "foreground",
    guardsEveryIoctl: true,
    takesAnyGroup: true,
    breakMs: 250,
  },
});

const BSD43: Dialect = deepFreeze({
  ...FREEBSD,
  name: "bsd43",
  initial:
    "9600 brkint icrnl imaxbel istrip ixon ixany opost onlcr onoeot cread cs7 parenb icanon isig " +
    `iexten echo echok echobs echoe echoke echoctl ${COMMON_CHARACTERS} dsusp ^Y`,
  stty: "sgtty",
  ignoresImpossibleSpeed: true,
  input: {
    ...FREEBSD.input,
    maxInput: 256,
    maxCanon: 257,
    flushesOnOverflow: false,
    breakIsInterruptKey: true,
    backslashQuotes: [VERASE, VKILL],
    discardEnds: "on-input",
  },
  echo: {
    ...FREEBSD.echo,
    echoesIdleKill: true,
    eof: "canonical",
    rubsOutByColumn: true,
    reprintsUnreadLines: true,
  },
  output: { ...FREEBSD.output, caseEscapes: "seventh-edition", delays: SGTTY_DELAYS },
  session: {
    ...FREEBSD.session,
    acquiresOnOpen: "any-process",
    hangupSignals: "foreground",
    takesAnyGroup: true,
  },
});

const LINUX: Dialect = deepFreeze({
  name: "linux",
  initial:
    "38400 icrnl ixon opost onlcr cread cs8 icanon isig iexten echo echoe echok echoctl echoke " +
    COMMON_CHARACTERS,
  stty: "gnu",
  disablingValue: 0,
  ignoresImpossibleSpeed: false,
  input: {
    maxInput: 4096,
    maxCanon: 4096,
    flushesOnOverflow: false,
    echoesOverflow: true,
    breakIsInterruptKey: false,
    breakHonoursNoflsh: true,
    framingNeedsInpck: true,
    backslashQuotes: [],
    literalNextEdits: true,
    caseMappingNeedsIexten: true,
    latin1Letters: true,
    wordRule: "alphanumerics",
    validatesUtf8: false,
    findsLineEnds: false,
    discardEnds: "unsupported",
    ixanyNeedsIxon: true,
    sharesStopState: false,
    flowKeysWin: true,
  },
  echo: {
    bare: "\t",
    bareQuoted: "\t",
    bareWithOpost: "",
    bareFlowCharacters: false,
    eof: "never",
    damagedBytes: false,
    literalNextCaret: "echoctl",
    rubsOutByColumn: true,
    knowsWideCharacters: false,
    retypesFouledLine: false,
    reprintsUnreadLines: false,
    reprintNeedsEcho: true,
    wordEraseNeedsEchoe: false,
    visualKillNeeds: ECHOK | ECHOKE | ECHOE,
    echoesIdleKill: false,
    slashOnEmptyLine: true,
  },
  output: {
    countsEveryByte: false,
    mappedReturnResetsColumn: false,
    onocrCoversNewline: false,
    caseEscapes: "unsupported",
    delays: XSI_DELAYS,
  },
  session: { ...POSIX.session, breakMs: 250 },
});

const DIALECTS: readonly Dialect[] = Object.freeze([FREEBSD, POSIX, SUNOS, BSD43, LINUX]);

export const DIALECT_NAMES: readonly DialectName[] = Object.freeze(
  DIALECTS.map(({ name }) => name),
);

export function dialectNamed(name: string): Dialect {
  const dialect = DIALECTS.find((candidate) => candidate.name === name);
  if (dialect) return dialect;
  const choices = DIALECT_NAMES.join(", ");
  throw new SystemError("EINVAL", `unknown dialect "${visible(name)}": use one of ${choices}`);
}
