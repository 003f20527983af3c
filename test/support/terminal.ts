import { O_NONBLOCK, ProcessTable, TCSANOW, Tty } from "xstty";
import { FarEnd, SimUart, VirtualClock } from "xstty/sim";
import { fromLatin1, toLatin1 } from "../../host-sim/hal/latin1.js";

/** How a promise stands, to be looked at after the clock has moved. */
export function track(promise) {
  const call = { state: "waiting", value: undefined, code: undefined };
  promise.then(
    (value) => Object.assign(call, { state: "done", value }),
    (error) => Object.assign(call, { state: "failed", code: error.code ?? error }),
  );
  return call;
}

export const ALL_DIALECTS = ["freebsd", "posix", "sunos", "bsd43", "linux"];

/** What one read after another returns, until there is nothing left. */
export async function readAll(terminal) {
  const reads = [];
  for (let text; reads.length < 20 && (text = await terminal.read()) !== "EAGAIN";) {
    reads.push(text);
  }
  return reads;
}

export const forever = () => new Promise(() => undefined);

/** A tty that nobody has opened. The wire takes no time unless it is `timed`. */
export function bareTerminal({ timed = false, farEnd = {}, receiveBuffer, ...options } = {}) {
  const clock = new VirtualClock();
  const port = new SimUart({ clock, instant: !timed, receiveBuffer });
  const far = new FarEnd(port, farEnd);
  const signals = [];
  const onSignal = (signal) => signals.push(signal);
  const overflowGraceMs = timed ? undefined : 0;
  const tty = new Tty({ port, clock, onSignal, overflowGraceMs, ...options });
  return { clock, port, far, tty, signals, processes: new ProcessTable(clock) };
}

/** An open tty with no process, and shorthands in which a string is bytes, one for each character. */
export async function openTerminal(options = {}) {
  const parts = bareTerminal(options);
  const { clock, far, tty } = parts;
  const file = await tty.open();
  const poller = file.dup();
  poller.flags = O_NONBLOCK;

  async function readFrom(from, size) {
    const buffer = new Uint8Array(size);
    return toLatin1(buffer.subarray(0, await from.read(buffer)));
  }

  /** Lets time pass, and returns what left on the wire. */
  async function wait(ms = 0) {
    await clock.advance(ms);
    return far.take();
  }

  return {
    ...parts,
    file,
    poller,
    wait,
    /** Returns the echo. */
    type: (text, ms = 0) => (far.send(text), wait(ms)),
    /** Returns what left on the wire. */
    write: (text, ms = 0) => (track(file.write(fromLatin1(text))), wait(ms)),
    /** What a read with O_NONBLOCK returns, or its errno name. */
    read: (size = 8192) => readFrom(poller, size).catch((error) => error.code),
    startRead: (size = 8192) => track(readFrom(file, size)),
    stty: (words) => file.stty(words, TCSANOW),
  };
}
