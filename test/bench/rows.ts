// The benchmark's rows: the traffic, the limit, and what must come out, worked out apart from the code.
import { toLatin1 } from "../../host-sim/hal/latin1.js";

function random(length) {
  let state = 1;
  return toLatin1(
    Array.from({ length }, () => ((state = (state * 48271) % 0x7fff_ffff) >> 8) & 0xff),
  );
}

const ROW = toLatin1(Array.from({ length: 80 }, (_, at) => 0x20 + ((at * 7) % 95)));
const COLOURED = `${"\x1b[01;34mfolder\x1b[0m  \x1b[32mfile.txt\x1b[0m  ".repeat(4)}\n`;
const escaped = (text) => text.replaceAll("\xff", "\xff\xff");

const typed = (lines, options) => ({
  job: "receive",
  input: `${ROW}\r`.repeat(lines),
  options,
  read: `${ROW}\n`.repeat(lines),
  sent: `${ROW}\r\n`.repeat(lines),
});

const written = (input) => ({
  job: "write",
  input,
  options: { stty: "921600" },
  read: "",
  sent: input.replaceAll("\n", "\r\n"),
});

/** About two seconds of data, capped at about 60 KB, in whole SSH packets. */
const stream = (baud) => random(2048 * Math.ceil(Math.min(baud / 5, 60_000) / 2048));

function served(baud, toLine, isRaw) {
  const data = stream(baud);
  const onNetwork = isRaw ? data : escaped(data);
  const [input, read, sent] = toLine ? [onNetwork, "", data] : [data, onNetwork, ""];
  return { job: "serve", input, options: { stty: `${baud}`, toLine, isRaw }, read, sent };
}

function overSsh(baud, toLine) {
  const input = stream(baud);
  const [read, sent] = toLine ? ["", input] : [input, ""];
  return { job: "serveSsh", input, options: { stty: `${baud}`, toLine }, read, sent };
}

function raw(length) {
  const input = random(length);
  return { job: "receive", input, options: { stty: "921600 raw -echo" }, read: input, sent: "" };
}

const worst = (dialect, input, stty = "") => ({
  job: "receive",
  input,
  options: { dialect, stty: `921600 ${stty}` },
});

/** Traffic is made where it is used, since the emulator's serial port is slow. */
export const ROWS = {
  /**
   * Millions of instructions a second on a saturated line. Unless it is marked `tooFast`, a row
   * must also lose no data at the slow CPU speed.
   */
  load: {
    "server-9600": { limit: 4.5, traffic: () => served(9600) },
    "server-115200": { limit: 5.7, traffic: () => served(115_200) },
    "server-921600": { limit: 19.6, tooFast: true, traffic: () => served(921_600) },
    "to-line-9600": { limit: 0.7, traffic: () => served(9600, true) },
    "to-line-115200": { limit: 5.8, traffic: () => served(115_200, true) },
    "to-line-921600": { limit: 43, tooFast: true, traffic: () => served(921_600, true) },
    "tcp-460800": { limit: 6, traffic: () => served(460_800, false, true) },
    "tcp-to-line-460800": { limit: 10.9, traffic: () => served(460_800, true, true) },
    "cooked-115200": { limit: 16.8, traffic: () => typed(150, { stty: "115200", asJob: true }) },
    "ssh-115200": { limit: 8.5, traffic: () => overSsh(115_200) },
    "ssh-460800": { limit: 11.8, traffic: () => overSsh(460_800) },
    "ssh-921600": { limit: 23.2, tooFast: true, traffic: () => overSsh(921_600) },
    "ssh-to-line-115200": { limit: 6.4, traffic: () => overSsh(115_200, true) },
    "ssh-to-line-921600": { limit: 48.7, tooFast: true, traffic: () => overSsh(921_600, true) },
  },
  /** Instructions a byte. xterm-pty is slow enough that it gets less of the same traffic. */
  cost: {
    raw: { limit: 146, traffic: () => raw(24_000), peer: () => raw(2400) },
    output: {
      limit: 440,
      traffic: () => written(`${ROW}\n`.repeat(300)),
      peer: () => written(`${ROW}\n`.repeat(30)),
    },
    canonical: {
      limit: 919,
      traffic: () => typed(200, { stty: "921600" }),
      peer: () => typed(30, { stty: "921600" }),
    },
    ssh: { traffic: () => overSsh(921_600) },
    ansi: { traffic: () => written(COLOURED.repeat(150)) },
  },
  /** Millions of instructions in the longest turn. */
  turn: {
    "tabs-killed": { traffic: () => worst("freebsd", `${"\t".repeat(1000)}\x15`) },
    "tabs-killed-linux": { traffic: () => worst("linux", `${"\t".repeat(4000)}\x15`, "echoke") },
    "line-reprinted": { traffic: () => worst("linux", `${"x".repeat(4000)}\x12\x12`) },
    "utf8-killed": {
      traffic: () => worst("freebsd", `${"\xe6\x97\xa5".repeat(300)}\x15`, "iutf8"),
    },
    "control-flood": { traffic: () => worst("freebsd", "\x01\x02\x05\x14\x03".repeat(400)) },
    boot: { traffic: () => ({ job: "shell", input: "" }) },
    shell: {
      traffic: () => ({ job: "shell", input: "help; stats; stty -a; show -v; stty sane\r" }),
    },
  },
};

export const TURN_LIMIT = 32;
