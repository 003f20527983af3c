// What is measured. Each job moves some traffic, and returns its cost and what came out.
import { ProcessTable, Tty } from "../../firmware/index.js";
import { nativeByteRuns as runs } from "../../hal/xs/byte-runs.js";
import { bootAdapter, NOTHING, sendWithinWindow, SERVER } from "./adapter-rig.js";
import { clock, LINE, openUart, run, sendTo, takeFrom } from "./chip.js";
import { asPackets, dataIn } from "./ssh-script.js";

/** Three rows of text, as a program might print them. */
export const WRITE_SIZE = 243;
const SSH_WINDOW = 3072;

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
  const cost = await run(() => sendTo(LINE, input));
  const { overruns, inputDropped, echoDropped } = tty.stats();
  const result = {
    ...cost,
    read,
    sent: takeFrom(LINE),
    lost: overruns + inputDropped + echoDropped,
  };
  tty.close();
  return result;
}

async function write(input, { stty, pieces }) {
  const { tty, file } = await openTty({ stty });
  const cost = await run(async () => {
    for (let index = 0; index < pieces.length; index++) await file.write(pieces[index]);
  });
  const result = { ...cost, read: NOTHING, sent: takeFrom(LINE) };
  tty.close();
  return result;
}

async function serve(input, { stty, toLine, isRaw }) {
  const rig = await bootAdapter({ ...SERVER, tcp: "4000", stty });
  const socket = await (isRaw ? rig.connect(4000, NOTHING) : rig.connect());
  const cost = await run(() => (toLine ? socket.receive(input) : sendTo(LINE, input)));
  await rig.stop();
  return { ...cost, read: socket.take(), sent: takeFrom(LINE) };
}

async function serveSsh(input, { stty, toLine, packets }) {
  const rig = await bootAdapter({ role: "server", ssh: "22", stty });
  const socket = await rig.logIn();
  const cost = await run(() =>
    toLine ? sendWithinWindow(socket, packets, SSH_WINDOW) : sendTo(LINE, input),
  );
  const { length } = socket;
  await rig.stop();
  socket.length = length;
  return { ...cost, read: socket.take(), sent: takeFrom(LINE) };
}

/** Builds a job's input in advance, so that it is not allocated during the measurement. */
export function prepare(job, input) {
  const pieces = [];
  for (let at = 0; job === "write" && at < input.length; at += WRITE_SIZE)
    pieces.push(input.subarray(at, at + WRITE_SIZE));
  return {
    ...(job === "write" && { pieces }),
    ...(job === "serveSsh" && { packets: asPackets(input, 1024) }),
  };
}

export const dataOf = (job, read) => (job === "serveSsh" ? dataIn(read) : read);

/** These commands at the shell, or without any, the boot. */
async function shell(input) {
  const rig = await bootAdapter({ stty: "921600" });
  const cost = await run(() => sendTo(LINE, input));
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
