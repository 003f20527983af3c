import { ProcessTable } from "../../firmware/jobs/process-table.js";
import { isCatchable, SIGNAL_NAMES } from "../../firmware/jobs/signals.js";
import { SystemError } from "../../firmware/base/errors.js";
import { O_NONBLOCK, TCSANOW } from "../../firmware/termios/flags.js";
import type { TtyFile } from "../../firmware/tty/file.js";
import { Tty } from "../../firmware/tty/tty.js";
import type { ByteRuns } from "../../hal/byte-runs.js";
import { FarEnd } from "../hal/far-end.js";
import { fromLatin1, toLatin1 } from "../hal/latin1.js";
import { SimUart } from "../hal/sim-uart.js";
import { VirtualClock } from "../hal/virtual-clock.js";
import { FLOW_ACTIONS, FLUSH_QUEUES, normalised } from "./format.js";
import type { Scenario, Seen, Step } from "./format.js";

/** More than any input queue holds, so a larger read behaves just the same. */
const LARGEST_READ = 1 << 16;

/** Plays a scenario on a new terminal, and returns what each step showed. */
export async function runScenario(scenario: Scenario, runs?: ByteRuns): Promise<Seen[]> {
  const clock = new VirtualClock();
  const port = new SimUart({ clock, instant: true, receiveBuffer: Infinity });
  const farEnd = new FarEnd(port);
  const tty = new Tty({ port, clock, runs, dialect: scenario.dialect, overflowGraceMs: 0 });
  let seen: Seen = {};

  const process = new ProcessTable(clock).spawn("replay", () => new Promise<void>(() => undefined));
  for (const signal of SIGNAL_NAMES.filter(isCatchable)) {
    process.signal(signal, () => {
      seen.signals = [...(seen.signals ?? []), signal];
    });
  }
  const file = await tty.open(0, process);
  await file.ioctl("TIOCSCTTY");
  await file.stty(scenario.stty ?? "", TCSANOW);
  const nonblocking = file.dup();
  nonblocking.flags = O_NONBLOCK;
  await clock.advance(0);

  async function read(from: TtyFile, size: number): Promise<void> {
    const buffer = new Uint8Array(Math.min(size, LARGEST_READ));
    const count = await from.read(buffer);
    seen.read = (seen.read ?? "") + toLatin1(buffer.subarray(0, count));
  }

  function begin(step: Step): Promise<unknown> | void {
    if ("rx" in step) return farEnd.send(step.rx);
    if ("rxError" in step) return farEnd.sendDamaged(step.rxError.charCodeAt(0), step.kind);
    if ("break" in step) return farEnd.sendBreak();
    if ("lines" in step) return farEnd.setLines(step.lines);
    if ("write" in step) return file.write(fromLatin1(step.write));
    if ("read" in step) return read(nonblocking, step.read);
    if ("readBlocking" in step) return read(file, step.readBlocking);
    if ("stty" in step) return file.stty(step.stty, TCSANOW);
    if ("flush" in step) return file.tcflush(FLUSH_QUEUES.indexOf(step.flush));
    if ("flow" in step) return file.tcflow(FLOW_ACTIONS.indexOf(step.flow));
  }

  const results: Seen[] = [];
  for (const step of scenario.steps) {
    const before = farEnd.lines;
    seen = {};
    begin(step)?.catch((error: unknown) => {
      if (!(error instanceof SystemError)) throw error;
      seen.error = error.code;
    });
    await clock.advance("wait" in step ? step.wait : 0);
    const { dtr, rts } = farEnd.lines;
    const lines = {
      dtr: dtr === before.dtr ? undefined : dtr,
      rts: rts === before.rts ? undefined : rts,
    };
    results.push(normalised({ ...seen, tx: farEnd.take(), lines }));
  }
  return results;
}
