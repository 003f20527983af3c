import type { Board } from "../../hal/board.js";
import { isAllowed } from "../net/allow-list.js";
import { visible } from "../base/ascii.js";
import type { Dialect } from "../termios/dialect.js";
import { DIALECT_NAMES, dialectNamed } from "../termios/dialects.js";
import { messageOf } from "../base/errors.js";
import { CLOCAL, CNO_RTSDTR, HUPCL } from "../termios/flags.js";
import { deepFreeze } from "../base/frozen.js";
import { applyStty, initialState, splitWords, type SttyState } from "../termios/stty.js";
import { acceptTermios, cfmakeraw, cfsetspeed } from "../termios/termios.js";
import { encodeText } from "../base/text.js";
import { parsePins } from "./pin-words.js";
import { parseStaticAddress } from "./static-address.js";

export type PinRules = Pick<Board, "defaultPins" | "checkPins">;

/** A value must be one of the `words`, or pass whichever of the other tests are there. */
interface Definition {
  readonly usual: string;
  readonly summary: string;
  readonly words?: readonly string[];
  readonly range?: { readonly least: number; readonly most: number; readonly decimals?: boolean };
  readonly shape?: { readonly pattern: string; readonly wanted: string };
  /** Throws, saying what is wanted. */
  readonly check?: (value: string, board: PinRules) => void;
}

const MAX_VALUE = 300;
const SERVER_BAUD = 115200;
const A_DAY = 86400;

function expect(valid: boolean, wanted: string): void {
  if (!valid) throw new Error(`use ${wanted}`);
}

function checkValue(
  { words, range, shape, check }: Definition,
  value: string,
  board: PinRules,
): void {
  expect(value.length <= MAX_VALUE, `at most ${MAX_VALUE} characters`);
  if (words?.includes(value)) return;
  if (range) {
    const { least, most, decimals } = range;
    const isNumber = (decimals ? /^\d*\.?\d+$/ : /^\d+$/).test(value);
    const wanted = [`a number from ${least} to ${most}`, ...(words ?? [])].join(", or ");
    expect(isNumber && +value >= least && +value <= most, wanted);
  } else if (words) {
    expect(false, words.join(", "));
  }
  if (shape) expect(new RegExp(shape.pattern, "i").test(value), shape.wanted);
  check?.(value, board);
}

function choice(summary: string, ...words: string[]): Definition {
  return { usual: words[0], summary, words };
}

function number(summary: string, usual: number, least: number, most: number): Definition {
  return { usual: String(usual), summary, range: { least, most } };
}

function numberOrOff(summary: string, least: number, most: number, decimals = false): Definition {
  return { usual: "off", summary, words: ["off"], range: { least, most, decimals } };
}

function port(summary: string): Definition {
  return numberOrOff(summary, 1, 0xffff);
}

function lines(summary: string): Definition {
  return choice(summary, "both", "dtr", "rts", "none");
}

function pattern(summary: string, usual: string, pattern: string, wanted: string): Definition {
  return { usual, summary, shape: { pattern, wanted } };
}

export const DEFINITIONS = deepFreeze({
  role: choice("a shell on the serial line, or the line on the network", "terminal", "server"),
  dialect: choice("whose termios the line follows", ...DIALECT_NAMES),
  // Checked with the dialect, in `changeSettings`.
  stty: { usual: "", summary: "stty words for the line" },
  term: pattern(
    "the terminal type that telnet and ssh report",
    "vt100",
    "^[a-z][\\w.+-]{0,39}$",
    "a name such as vt100",
  ),
  pins: {
    usual: "",
    summary: "changes to the board's usual pins",
    check: (value, board) => board.checkPins(parsePins(value, board.defaultPins)),
  },
  "rs485-echo": choice("what becomes of bytes that arrive while the de pin is up", "keep", "drop"),
  hostname: pattern(
    "the name for mDNS and DHCP",
    "xstty",
    "^[a-z\\d]([a-z\\d-]{0,30}[a-z\\d])?$",
    "up to 32 letters, digits and inner hyphens",
  ),
  address: {
    usual: "dhcp",
    summary: "dhcp, or ADDRESS/BITS [GATEWAY [DNS]]",
    check: (value) => void parseStaticAddress(value),
  },
  rfc2217: port("the Telnet port with RFC 2217, or off"),
  tcp: port("the raw TCP port, or off"),
  ssh: port("the SSH port, or off"),
  allow: {
    usual: "private",
    summary: "who may connect: any, private, or ADDRESS[/BITS]...",
    check(value) {
      expect(value.trim() !== "", "any, private, or addresses");
      isAllowed(splitWords(value), "");
    },
  },
  "second-client": choice("what a second client does", "refuse", "takeover", "watch"),
  timeout: number(
    "seconds until a peer or a line that takes nothing counts as stuck",
    30,
    1,
    A_DAY,
  ),
  linger: {
    usual: "1",
    summary: "seconds of quiet that end the answer to a client that has finished sending",
    range: { least: 0, most: A_DAY, decimals: true },
  },
  idle: numberOrOff("seconds without a byte until a client is closed, or off", 1, A_DAY),
  "frame-gap": numberOrOff(
    "characters of silence that end a frame, such as 3.5, or off",
    1,
    1000,
    true,
  ),
  replay: number("bytes of recent output sent to a new client", 0, 0, 2048),
  "esp-reset": choice("play esptool's reset sequence locally", "off", "on"),
  "idle-lines": lines("which of DTR and RTS are up with no client"),
  "client-lines": lines("which are up when a client connects"),
  "wifi-ssid": {
    usual: "",
    summary: "set by the wifi command",
    check: (value) => expect(encodeText(value).length <= 32, "at most 32 bytes"),
  },
  "wifi-password": {
    usual: "",
    summary: "set by the wifi command",
    check(value) {
      const { length } = encodeText(value);
      expect(length === 0 || (length >= 8 && length <= 63), "8 to 63 bytes, or none");
    },
  },
} satisfies Record<string, Definition>);

export type SettingName = keyof typeof DEFINITIONS;
export type Settings = Readonly<Record<SettingName, string>>;

export const SETTING_NAMES = Object.freeze(Object.keys(DEFINITIONS) as SettingName[]);
export const SECRET: SettingName = "wifi-password";

export const PORT_SETTINGS = Object.freeze(["rfc2217", "tcp", "ssh"] as const);
export type PortSetting = (typeof PORT_SETTINGS)[number];

/** The ports that are open under these settings. Only SSH has anything to serve in role terminal. */
export function servedPorts(settings: Settings): PortSetting[] {
  return PORT_SETTINGS.filter(
    (name) => settings[name] !== "off" && (name === "ssh" || settings.role === "server"),
  );
}

export const DEFAULT_SETTINGS = Object.freeze(
  Object.fromEntries(SETTING_NAMES.map((name) => [name, DEFINITIONS[name].usual])),
) as Settings;

export function settingNamed(text: string): SettingName {
  const name = SETTING_NAMES.find((candidate) => candidate === text);
  if (name) return name;
  // What follows a mistaken separator may be the password.
  throw new Error(`unknown setting "${visible(text.replace(/([=:])[\s\S]+/, "$1..."))}"`);
}

/** An error that is about one setting, and starts with its name. */
export class SettingError extends Error {
  constructor(
    readonly setting: SettingName,
    cause: unknown,
  ) {
    super(`${setting}: ${messageOf(cause)}`);
  }
}

/** What the line is set to when its role starts. */
export function lineModes(settings: Settings): SttyState {
  const dialect = dialectNamed(settings.dialect);
  const base = initialState(dialect);
  if (settings.role === "server") {
    cfmakeraw(base.termios);
    cfsetspeed(base.termios, SERVER_BAUD);
    base.termios.c_cflag = (base.termios.c_cflag | CLOCAL | CNO_RTSDTR) & ~HUPCL;
  }
  return changeModes(base, splitWords(settings.stty), dialect);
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

function blame(name: SettingName, check: () => unknown): void {
  try {
    check();
  } catch (error) {
    throw new SettingError(name, error);
  }
}

/** The settings with these changes, all or none. Throws a SettingError. */
export function changeSettings(
  from: Settings,
  changes: Partial<Settings>,
  board: PinRules,
): Settings {
  const settings = { ...from, ...changes };
  for (const name of Object.keys(changes) as SettingName[]) {
    blame(name, () => checkValue(DEFINITIONS[name], settings[name], board));
  }
  blame("stty", () => lineModes(settings));
  const lacksPin =
    settings["rs485-echo"] === "drop" && !parsePins(settings.pins, board.defaultPins).de;
  blame("rs485-echo" in changes ? "rs485-echo" : "pins", () =>
    expect(!lacksPin, "a de pin, as in pins de=25, with rs485-echo drop"),
  );
  for (const name of PORT_SETTINGS.filter((one) => one in changes)) {
    const rival = PORT_SETTINGS.find(
      (other) => other !== name && Number(settings[other]) === Number(settings[name]),
    );
    blame(name, () => expect(!rival, `different ports for ${name} and ${rival}`));
  }
  return settings;
}
