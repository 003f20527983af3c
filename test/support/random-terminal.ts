// Random settings and input, for the properties.
import fc from "fast-check";
import { ALL_DIALECTS } from "./terminal.js";

// prettier-ignore
const FLAGS = [
  "ignbrk", "brkint", "ignpar", "parmrk", "inpck", "istrip", "inlcr", "igncr", "icrnl", "iuclc",
  "ixon", "ixany", "ixoff", "imaxbel", "iutf8", "opost", "olcuc", "onlcr", "ocrnl", "onocr",
  "onlret", "ofill", "onoeot", "isig", "icanon", "icanon", "xcase", "echo", "echoe", "echok",
  "echonl", "noflsh", "tostop", "echoctl", "echoprt", "echoke", "flusho", "pendin", "iexten",
  "extproc", "altwerase", "crtscts", "hupcl", "clocal", "raw", "cbreak",
];
// prettier-ignore
const PHRASES = [
  "tab3", "tab1", "nl1", "cr2", "bs1", "old", "min 0", "min 5", "time 2", "eol ;", "eol2 ^A",
  "erase #", "kill @", "erase2 ^H", "eof undef", "start ^S", "status ^T", "dsusp ^Y",
];

const flag = fc.constantFrom(...FLAGS.flatMap((name) => [name, `-${name}`]));

export const sttyWords = fc
  .array(fc.oneof(flag, flag, flag, fc.constantFrom(...PHRASES)), { maxLength: 12, size: "max" })
  .map((words) => words.join(" "));

export const settings = fc.record({ dialect: fc.constantFrom(...ALL_DIALECTS), stty: sttyWords });

/** The same, often with a queue so small that it wraps and overflows. */
export const crampedSettings = fc
  .tuple(settings, fc.option(fc.integer({ min: 16, max: 40 }), { nil: undefined, freq: 2 }))
  .map(([chosen, maxInput]) => ({ ...chosen, maxInput }));

/** More words, which win over the random ones. */
export const adding = (options, words) => ({ ...options, stty: `${options.stty} ${words}` });

export const anyByte = fc.nat(255).map((byte) => String.fromCharCode(byte));
const key = fc.constantFrom(..."\x01\x03\x04\b\x0f\x11\x12\x13\x14\x15\x16\x17\x19\x1a\x1c#@;\xff");
const common = fc.constantFrom(..."\r\r\n\t\t\x7f\x7f\\ ", "\xc3\xa9", "\xe4\xb8\xad");
const word = fc.constantFrom("a", "Z", "word", "Two words", "{x_1}", "0123456789");

/** Bytes as a string: mostly words, line ends and special characters. */
export const typing = (maxLength) =>
  fc
    .array(fc.oneof(word, word, common, common, key, anyByte), { maxLength, size: "max" })
    .map((pieces) => pieces.join(""));

export const burstSizes = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1 });

export function split(text, sizes) {
  const bursts = [];
  for (let at = 0; at < text.length;) {
    bursts.push(text.slice(at, (at += sizes[bursts.length % sizes.length])));
  }
  return bursts;
}

/** Each read's result until the queue is empty, the unfinished line included. */
export async function readAll(t) {
  const reads = [];
  for (const last of [false, true]) {
    if (last) await t.stty("-icanon");
    while (t.tty.stats().inputQueued > 0 && reads.at(-1) !== "EAGAIN") reads.push(await t.read());
    reads.push("then");
  }
  return reads;
}
