import { PassThrough } from "node:stream";
import { promisify } from "node:util";
import type { SerialPort } from "serialport";
import { messageOf } from "../../firmware/base/errors.js";
import type { FrameFormat } from "../../hal/serial-port.js";
import type { MachineLink } from "../machine/link.js";
import { UserError } from "../user-error.js";
import { feed } from "./feed.js";
import { say } from "./host-terminal.js";
import { loadOptional } from "./optional.js";

const POLL_MS = 20;
const FIRST_FORMAT: FrameFormat = { baud: 9600, dataBits: 8, parity: "none", stopBits: 1 };

/** Joins the far end of the simulated line to a real serial device, which follows its settings. */
export async function attachSerialDevice(
  machine: MachineLink,
  path: string,
  fail: (why: string) => void,
): Promise<void> {
  const library = await loadOptional<typeof import("serialport")>("serialport", "--line DEVICE");
  const incoming = new PassThrough();
  let format = FIRST_FORMAT;
  let hasLines = true;

  async function open({ baud, dataBits, parity, stopBits }: FrameFormat): Promise<SerialPort> {
    const frame = { dataBits: dataBits as 8, parity, stopBits: stopBits as 1 };
    const opened = new library.SerialPort({
      path,
      baudRate: baud,
      ...frame,
      hupcl: false,
      autoOpen: false,
    });
    await promisify(opened.open.bind(opened))();
    opened.on("error", (error) => fail(`${path}: ${error.message}`));
    opened.on("close", (error: Error | null) => void (error && fail(`${path} has gone`)));
    opened.pipe(incoming, { end: false });
    return opened;
  }

  let device = await open(format).catch((error: unknown) => {
    throw new UserError(
      `--line ${path}: ${messageOf(error)}; use loopback, pty:PATH or a serial device`,
    );
  });

  // One thing at a time, so that a change of settings falls between the right two bytes.
  let queue: Promise<unknown> = Promise.resolve();
  function inTurn(task: () => Promise<unknown> | undefined): void {
    queue = queue.then(task).catch((error: unknown) => fail(`${path}: ${messageOf(error)}`));
  }

  function lacksLines(): void {
    if (hasLines) say(`${path} has no modem lines`);
    hasLines = false;
  }

  async function setFormat(wanted: FrameFormat): Promise<void> {
    if (JSON.stringify(wanted) === JSON.stringify(format)) return;
    const onlySpeed =
      JSON.stringify({ ...wanted, baud: 0 }) === JSON.stringify({ ...format, baud: 0 });
    format = wanted;
    await device.port?.drain();
    if (onlySpeed) return device.port?.update({ baudRate: wanted.baud });
    // The library can change nothing else on an open port.
    await promisify(device.close.bind(device))();
    device = await open(wanted);
  }

  async function pollLines(): Promise<void> {
    const lines = await device.port?.get().catch(lacksLines);
    if (!lines) return;
    machine.send({ type: "lines", lines: { cts: lines.cts, dsr: lines.dsr, dcd: lines.dcd } });
    setTimeout(() => inTurn(pollLines), POLL_MS);
  }

  machine.on("output", ({ port, bytes }) => {
    if (port === "line") inTurn(() => device.port?.write(Buffer.from(bytes, "latin1")));
  });
  machine.on("line", ({ format: wanted, dtr, rts, breaking }) => {
    inTurn(() => setFormat(wanted));
    inTurn(() => device.port?.set({ dtr, rts, brk: breaking }).catch(lacksLines));
  });
  setImmediate(() => inTurn(pollLines));
  feed(machine, "line", incoming);
}
