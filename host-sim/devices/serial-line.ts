import { Readable } from "node:stream";
import { messageOf } from "../../firmware/base/errors.js";
import type { FrameFormat } from "../../hal/serial-port.js";
import type { MachineLink } from "../machine/link.js";
import { UserError } from "../user-error.js";
import { feed } from "./feed.js";
import { say } from "./host-terminal.js";
import { SerialDevice } from "./serial-device.js";

const POLL_MS = 20;
const FIRST_FORMAT: FrameFormat = { baud: 9600, dataBits: 8, parity: "none", stopBits: 1 };
/** A wire does not wait for its listener, so output beyond this is lost. */
const MAX_BACKLOG = 1 << 20;

async function* inputOf(device: SerialDevice): AsyncGenerator<Buffer> {
  for (;;) yield await device.read();
}

/** Joins the far end of the simulated line to a real serial device, which follows its settings. */
export async function attachSerialDevice(
  machine: MachineLink,
  path: string,
  fail: (why: string) => void,
): Promise<void> {
  const device = await SerialDevice.open(path, FIRST_FORMAT, "--line DEVICE").catch(
    (error: unknown) => {
      if (error instanceof UserError) throw error;
      throw new UserError(
        `--line ${path}: ${messageOf(error)}; use loopback, pty:PATH or a serial device`,
      );
    },
  );
  let format = JSON.stringify(FIRST_FORMAT);
  let hasLines = true;
  let backlog = 0;
  let dropped = 0;

  // One thing at a time, so that a change of settings falls between the right two bytes.
  let queue: Promise<unknown> = Promise.resolve();
  function inTurn(task: () => Promise<unknown>): void {
    queue = queue.then(task).catch((error: unknown) => fail(`${path}: ${messageOf(error)}`));
  }

  function lacksLines(): void {
    if (hasLines) say(`${path} has no modem lines`);
    hasLines = false;
  }

  async function setFormat(wanted: FrameFormat): Promise<void> {
    if (JSON.stringify(wanted) === format) return;
    format = JSON.stringify(wanted);
    if (!(await device.setFormat(wanted))) say(`${path} cannot be set to ${format}`);
  }

  async function write(bytes: string): Promise<void> {
    await device.write(Buffer.from(bytes, "latin1"));
    backlog -= bytes.length;
  }

  async function pollLines(): Promise<void> {
    const lines = await device.getLines().catch(lacksLines);
    if (!lines) return;
    machine.send({ type: "lines", lines: { cts: lines.cts, dsr: lines.dsr, dcd: lines.dcd } });
    setTimeout(() => void pollLines(), POLL_MS);
  }

  machine.on("output", ({ port, bytes }) => {
    if (port !== "line") return;
    if (backlog > MAX_BACKLOG) {
      dropped += bytes.length;
      return;
    }
    backlog += bytes.length;
    inTurn(() => write(bytes));
  });
  machine.on("line", ({ format: wanted, outputs }) => {
    inTurn(() => setFormat(wanted));
    if (outputs) inTurn(() => device.setLines(outputs).catch(lacksLines));
  });
  process.on(
    "exit",
    () => void (dropped > 0 && say(`${path} took no output: ${dropped} bytes were dropped`)),
  );
  setImmediate(() => void pollLines());
  const input = Readable.from(inputOf(device), { objectMode: false });
  input.on("error", () => fail(`${path} has gone`));
  feed(machine, "line", input);
}
