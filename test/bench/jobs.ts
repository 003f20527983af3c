// What is measured. Each job moves some traffic, and returns its cost and what came out.
import { ProcessTable, Tty } from "../../firmware/index.js";
import { nativeByteRuns as runs } from "../../hal/xs/byte-runs.js";
import { bootAdapter, SERVER } from "./adapter-rig.js";
import { clock, LINE, measure, openUart, run, sendTo, takeFrom } from "./chip.js";
import { dataIn } from "./ssh-script.js";

const NOTHING = new Uint8Array(0);
/** Three rows of text, as a program might print them. */
export const WRITE_SIZE = 243;

async function openTty(options, process) {
  const tty = new Tty({ port: openUart(LINE), clock, runs, ...options });
  const file = await tty.open(0, process);
  if (process) await file.ioctl("TIOCSCTTY");
  await run();
  return { tty, file };
}

/** A reader awaits every read. Only a run that `keeps` what it reads can be checked, and only one that does not is timed. */
async function receive(input, { keeps, asJob, ...options }) {
  const process = asJob
    ? new ProcessTable(clock).spawn("reader", () => new Promise(() => {}))
    : undefined;
  const { tty, file } = await openTty(options, process);
  const buffer = new Uint8Array(768);
  const read = [];
  async function readAll() {
    for (;;) {
      const count = await file.read(buffer);
      if (keeps) read.push(...buffer.subarray(0, count));
    }
  }
  readAll().catch(() => undefined);
  const cost = await measure(() => sendTo(LINE, input));
  const result = { ...cost, read, sent: takeFrom(LINE) };
  tty.close();
  return result;
}

async function write(input, { stty }) {
  const { tty, file } = await openTty({ stty });
  const pieces = [];
  for (let at = 0; at < input.length; at += WRITE_SIZE)
    pieces.push(input.subarray(at, at + WRITE_SIZE));
  const cost = await measure(async () => {
    for (let index = 0; index < pieces.length; index++) await file.write(pieces[index]);
  });
  const result = { ...cost, read: NOTHING, sent: takeFrom(LINE) };
  tty.close();
  return result;
}

async function serve(input, { stty, toLine }) {
  const rig = await bootAdapter({ ...SERVER, stty });
  const socket = await rig.connect();
  const cost = await measure(() => (toLine ? socket.receive(input) : sendTo(LINE, input)));
  const result = { ...cost, read: socket.take(), sent: takeFrom(LINE) };
  await rig.stop();
  return result;
}

async function serveSsh(input, { stty }) {
  const rig = await bootAdapter({ role: "server", ssh: "22", stty });
  const socket = await rig.logIn("line");
  const cost = await measure(() => sendTo(LINE, input));
  const result = { ...cost, read: dataIn(socket.take()), sent: takeFrom(LINE) };
  await rig.stop();
  return result;
}

/** These commands at the shell, or without any, the boot. */
async function shell(input) {
  const rig = await bootAdapter({ stty: "921600" });
  const cost = await measure(() => sendTo(LINE, input));
  await rig.stop();
  return input.length > 0 ? cost : rig.booting;
}

/** The bursts in which the driver hands this input over. */
export async function burstsOf(input, baud) {
  const port = openUart(LINE);
  const bursts = [];
  const buffer = new Uint8Array(768);
  port.setFormat({ baud, dataBits: 8, parity: "none", stopBits: 1 });
  port.listen({ onReadable: () => bursts.push([...buffer.subarray(0, port.read(buffer))]) });
  await run(() => sendTo(LINE, input));
  port.close();
  return bursts;
}

export const JOBS = { receive, write, serve, serveSsh, shell };
