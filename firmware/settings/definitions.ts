// Every setting. Timeouts are written in seconds, and parsed to milliseconds.
import { OUTPUT_LINES, TIOCM_DTR, TIOCM_RTS } from "../../hal/modem-lines.js";
import { visible } from "../base/ascii.js";
import { deepFreeze } from "../base/frozen.js";
import { encodeText } from "../base/text.js";
import { parseAllowList } from "../net/allow-list.js";
import { SERVICE_NAMES, SERVICES, type ServiceName } from "../services/services.js";
import { checkSyntax } from "../shell/parse.js";
import { CHARSET_NAMES } from "../terminal/charsets.js";
import { DIALECT_NAMES } from "../termios/dialects.js";
import { splitWords } from "../termios/stty.js";
import { choice, expect, meaning, number, shaped, type Definition } from "./kinds.js";
import { parsePinChanges } from "./pin-words.js";
import { parseStaticAddress } from "./static-address.js";

const SECONDS = Object.freeze({ least: 1, most: 86_400, unit: 1000 });

function lines(summary: string): Definition<number> {
  return meaning(summary, { both: OUTPUT_LINES, dtr: TIOCM_DTR, rts: TIOCM_RTS, none: 0 });
}

function parsePace(text: string): { characterMs: number; lineMs: number } | undefined {
  const words = text === "off" ? ["0"] : splitWords(text);
  const [characterMs, lineMs = 0] = words.map((word) =>
    /^\d*\.?\d+$/.test(word) ? Number(word) : NaN,
  );
  expect(
    words.length <= 2 && characterMs <= 1000 && lineMs <= 5000,
    "off, or CHARACTER-MS [LINE-MS], up to 1000 and 5000",
  );
  return characterMs + lineMs > 0 ? { characterMs, lineMs } : undefined;
}

function ports(): Record<ServiceName, Definition<number>> {
  const entries = SERVICE_NAMES.map((name) => [
    name,
    number(`${SERVICES[name].summary}, or off`, "off", { least: 1, most: 0xffff }),
  ]);
  return Object.fromEntries(entries) as Record<ServiceName, Definition<number>>;
}

export const DEFINITIONS = deepFreeze({
  role: choice("a shell on the serial line, or the line on the network", "terminal", "server"),
  dialect: choice("whose termios the line follows", ...DIALECT_NAMES),
  stty: { usual: "", summary: "stty words for the line", parse: splitWords },
  term: shaped(
    "the terminal type that telnet and ssh report",
    "vt100",
    "^[a-z][\\w.+-]{0,39}$",
    "a name such as vt100",
  ),
  charset: choice("the terminal's characters, for telnet and ssh", ...CHARSET_NAMES),
  pace: {
    usual: "off",
    summary: "milliseconds of pause after each character, and each line",
    words: ["off"],
    parse: parsePace,
  },
  startup: {
    usual: "",
    summary: "a command line that runs on the line in place of the prompt",
    parse(text) {
      checkSyntax(text);
      return text.trim() === "off" ? "" : text.trim();
    },
  },
  pins: { usual: "", summary: "changes to the board's usual pins", parse: parsePinChanges },
  "rs485-echo": choice("what becomes of bytes that arrive while the de pin is up", "keep", "drop"),
  hostname: shaped(
    "the name for mDNS and DHCP",
    "xstty",
    "^[a-z\\d]([a-z\\d-]{0,30}[a-z\\d])?$",
    "up to 32 letters, digits and inner hyphens",
  ),
  address: {
    usual: "dhcp",
    summary: "dhcp, or ADDRESS/BITS [GATEWAY [DNS]]",
    parse: parseStaticAddress,
  },
  ...ports(),
  allow: {
    usual: "private",
    summary: "who may connect: any, private, or ADDRESS[/BITS]...",
    parse(text) {
      expect(text.trim() !== "", "any, private, or addresses");
      return parseAllowList(splitWords(text));
    },
  },
  "second-client": choice("what a second client does", "refuse", "takeover", "watch"),
  timeout: number("seconds until a peer or line that takes nothing is stuck", 30, SECONDS),
  linger: number("seconds of quiet that end the answer to a finished client", 1, {
    ...SECONDS,
    least: 0,
    decimals: true,
  }),
  idle: number("seconds without a byte until a client is closed, or off", "off", SECONDS),
  "modbus-timeout": number("seconds that a Modbus slave has to begin its answer", 0.5, {
    ...SECONDS,
    least: 0.01,
    most: 60,
    decimals: true,
  }),
  "frame-gap": number("characters of silence that end a frame, such as 3.5, or off", "off", {
    least: 1,
    most: 1000,
    decimals: true,
  }),
  replay: number("bytes of recent output sent to a new client", 0, { least: 0, most: 2048 }),
  "esp-reset": meaning("play esptool's reset sequence locally", { off: false, on: true }),
  "idle-lines": lines("which of DTR and RTS are up with no client"),
  "client-lines": lines("which are up when a client connects"),
  "wifi-ssid": {
    usual: "",
    summary: "set by the wifi command",
    parse(text) {
      expect(encodeText(text).length <= 32, "at most 32 bytes");
      return text;
    },
  },
  "wifi-password": {
    usual: "",
    summary: "set by the wifi command",
    parse(text) {
      const { length } = encodeText(text);
      const isValid = length === 0 || (length >= 8 && length <= 63) || /^[\da-f]{64}$/i.test(text);
      expect(isValid, "8 to 63 bytes, 64 hex digits, or none");
      return text;
    },
  },
} satisfies Record<string, Definition>);

export type SettingName = keyof typeof DEFINITIONS;
export type SettingTexts = Readonly<Record<SettingName, string>>;
export type SettingValues = {
  readonly [Name in SettingName]: ReturnType<(typeof DEFINITIONS)[Name]["parse"]>;
};

export const SETTING_NAMES = Object.freeze(Object.keys(DEFINITIONS) as SettingName[]);
export const SECRET: SettingName = "wifi-password";

export const DEFAULT_TEXTS = Object.freeze(
  Object.fromEntries(SETTING_NAMES.map((name) => [name, DEFINITIONS[name].usual])),
) as SettingTexts;

export const DEFAULT_VALUES = deepFreeze(
  Object.fromEntries(
    SETTING_NAMES.map((name) => [name, DEFINITIONS[name].parse(DEFAULT_TEXTS[name])]),
  ),
) as SettingValues;

export function settingNamed(text: string): SettingName {
  const name = SETTING_NAMES.find((candidate) => candidate === text);
  if (name) return name;
  // Hide whatever follows "=" or ":", since it may be the password.
  throw new Error(`unknown setting "${visible(text.replace(/([=:])[\s\S]+/, "$1..."))}"`);
}
