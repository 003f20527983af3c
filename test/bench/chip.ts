// The board as the benchmark has it: the real UART driver on bench-uart.c, and an event loop that counts.
import { Esp32Uart } from "../../hal/esp32/uart/uart.js";

const step = native("xstty_bench_step");
const isBusy = native("xstty_bench_is_busy");
const send = native("xstty_bench_send");
const take = native("xstty_bench_take");
const now = native("xstty_bench_now");
const inHandler = native("xstty_bench_in_handler");
const skipTo = native("xstty_bench_skip_to");
export const setPace = native("xstty_bench_set_pace");
export const sizeHeap = native("xstty_bench_size_heap");
export const confine = native("xstty_bench_confine");
export const paintStacks = native("xstty_bench_paint_stacks");
export const scriptStack = native("xstty_bench_script_stack");
export const nativeStack = native("xstty_bench_native_stack");
export const inScript = native("xstty_bench_in_script");

export const LINE = 1;
export const CONSOLE = 0;
const NEVER = 1e12;

/** The head of a linked list of timers, sorted by due time. It uses as little heap as the board's. */
let first;

function insertAfter(before, timer) {
  if (before) before.next = timer;
  else first = timer;
}

class Timer {
  constructor(at, callback) {
    let before;
    for (let other = first; other && other.at <= at; other = other.next) before = other;
    this.at = at;
    this.next = before ? before.next : first;
    this.callback = callback;
    insertAfter(before, this);
  }

  cancel() {
    if (first === this) first = this.next;
    for (let other = first; other; other = other.next)
      if (other.next === this) other.next = this.next;
    this.next = undefined;
  }
}

/** What a stopped adapter's last timers hold must not be counted against the next one. */
export const dropTimers = () => void (first = undefined);

export const clock = { now, after: (ms, callback) => new Timer(now() + ms, callback) };

export const openUart = (uart, receiveBuffer) =>
  new Esp32Uart({ uart, receiveBuffer, pins: { tx: { gpio: 1 }, rx: { gpio: 2 } } }, clock);
export const sendTo = (uart, bytes) => send(uart, bytes, bytes.length);
export const takeFrom = (uart, keeps = true) => new Uint8Array(take(uart, keeps));

/** Runs one timer that is due. Returns whether there was one. */
function ring() {
  const timer = first;
  if (!timer || timer.at > now()) return false;
  timer.cancel();
  timer.callback();
  return true;
}

/**
 * Calls `start`, then runs until `untilMs`, or by default until the wires are idle and no timer
 * is due. Resolves to the cost.
 */
export function run(start = () => undefined, untilMs) {
  const hostsTurn = globalThis.turn;
  const before = { script: inScript(), handler: inHandler(), ms: now() };
  let turnStart = before.script;
  let longestTurn = 0;
  let turns = 0;
  return new Promise((resolve) => {
    // The host runs the promise jobs between two turns, as the board does.
    globalThis.turn = () => {
      const script = inScript();
      if (script - turnStart > longestTurn) longestTurn = script - turnStart;
      turnStart = script;
      turns++;
      const nextAt = first?.at ?? NEVER;
      if (untilMs === undefined) {
        if (step(nextAt) || ring() || isBusy()) return true;
      } else if (now() < untilMs) {
        const soonest = Math.min(nextAt, untilMs);
        if (!step(soonest) && !ring() && !isBusy()) skipTo(soonest);
        return true;
      }
      globalThis.turn = hostsTurn;
      const seconds = (now() - before.ms) / 1000;
      resolve({
        script: script - before.script,
        handler: inHandler() - before.handler,
        seconds,
        turns,
        longestTurn,
      });
      return true;
    };
    start();
  });
}

export const pass = (ms, start) => run(start, now() + ms);
