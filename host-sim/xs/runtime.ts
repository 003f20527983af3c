// Runs first on the XS host. It gives scripts the few globals of Node.js that the simulator uses,
// and a channel to the process that started the host.
import { encodeMessage, type Channel } from "../channel.js";

const read = native("xstty_host_read") as (timeoutMs: number) => string | undefined;
const write = native("xstty_host_write") as (text: string) => void;
const now = native("xstty_host_now") as () => number;

export const heap = native("xstty_host_heap") as (collect: boolean) => {
  slots: number;
  slotSize: number;
  chunkBytes: number;
};

export function heapBytes(): { xsSlots: number; xsChunks: number } {
  const { slots, slotSize, chunkBytes } = heap(true);
  return { xsSlots: slots * slotSize, xsChunks: chunkBytes };
}

interface Task {
  readonly at: number;
  readonly callback: () => void;
}

/** Input is looked at this often even when there is other work. */
const TURNS_PER_POLL = 64;

let tasks: Task[] = [];
let busyTurns = 0;
let partialLine = "";
const lines: string[] = [];
let handler: ((message: never) => void) | undefined;

function schedule(callback: () => void, ms = 0): Task {
  const task = { at: ms > 0 ? now() + ms : 0, callback };
  tasks.push(task);
  return task;
}

function cancel(task: Task): void {
  tasks = tasks.filter((other) => other !== task);
}

/** Returns false at the end of input. */
function receive(timeoutMs: number): boolean {
  const text = read(timeoutMs);
  if (text === undefined) return false;
  const pieces = text.split("\n");
  pieces[0] = partialLine + pieces[0];
  partialLine = pieces.pop() ?? "";
  for (const line of pieces) lines.push(line);
  return true;
}

/** Does one thing. The host runs promise jobs in between, and stops when this returns false. */
function turn(): boolean {
  const line = lines.shift();
  if (line !== undefined) {
    handler?.(JSON.parse(line) as never);
    return true;
  }
  const time = now();
  const due = tasks.findIndex(({ at }) => at <= time);
  if (due < 0) {
    const wait = Math.min(...tasks.map(({ at }) => Math.ceil(at - time)), 0x7fff_ffff);
    return receive(wait);
  }
  tasks.splice(due, 1)[0].callback();
  // The end of input must not cut short the work that it asked for.
  if (++busyTurns % TURNS_PER_POLL === 0) receive(0);
  return true;
}

Object.assign(globalThis, {
  turn,
  setImmediate: schedule,
  setTimeout: schedule,
  clearImmediate: cancel,
  clearTimeout: cancel,
  performance: { now },
});

export function parentChannel<Incoming, Outgoing>(): Channel<Incoming, Outgoing> {
  return {
    send: (message) => write(`${encodeMessage(message)}\n`),
    onMessage: (next) => {
      handler = next;
    },
  };
}
