import type { Signal } from "../../firmware/jobs/signals.js";
import type { Device } from "../../firmware/tty/device.js";
import { toLatin1 } from "../hal/latin1.js";

/** What goes into and comes out of a terminal's discipline. */
export interface TapListener {
  onReceive?(bytes: string): void;
  onFault?(kind: number, byte: number): void;
  onLines?(changed: number): void;
  onWrite?(bytes: string): void;
  onRead?(bytes: string, size: number): void;
  onSettings?(): void;
  onFlush?(input: boolean, output: boolean): void;
  onSuspend?(suspended: boolean): void;
  onSignal?(signal: Signal): void;
}

type Method = (...args: never[]) => unknown;

function wrap<Target extends Record<Name, Method>, Name extends keyof Target>(
  target: Target,
  name: Name,
  around: (
    call: () => ReturnType<Target[Name]>,
    ...args: Parameters<Target[Name]>
  ) => ReturnType<Target[Name]>,
): void {
  const original = target[name].bind(target) as (
    ...args: Parameters<Target[Name]>
  ) => ReturnType<Target[Name]>;
  const wrapped = (...args: Parameters<Target[Name]>): unknown =>
    around(() => original(...args), ...args);
  target[name] = wrapped as Target[Name];
}

/** Listens in by wrapping one device's methods, so that the firmware pays nothing for being watched. */
export function tap(device: Device, listener: TapListener): void {
  const { discipline } = device;
  wrap(discipline.input, "receive", (call, source, start) => {
    const end = call();
    if (end > start) listener.onReceive?.(toLatin1(source.subarray(start, end)));
    return end;
  });
  wrap(discipline, "write", (call, source, start) => {
    const end = call();
    if (end > start) listener.onWrite?.(toLatin1(source.subarray(start, end)));
    return end;
  });
  wrap(discipline.inputQueue, "take", (call, target, start) => {
    const count = call();
    listener.onRead?.(toLatin1(target.subarray(start, start + count)), target.length - start);
    return count;
  });
  wrap(discipline, "configure", (call) => {
    call();
    // Bytes that bypass the discipline could not be seen.
    discipline.input.isTransparent = false;
    listener.onSettings?.();
  });
  discipline.input.isTransparent = device.receiver.mayBypass = false;
  wrap(
    discipline.input,
    "receiveFault",
    (call, kind, byte) => (listener.onFault?.(kind, byte), call()),
  );
  wrap(
    discipline.flow,
    "setSuspended",
    (call, suspended) => (listener.onSuspend?.(suspended), call()),
  );
  wrap(device, "onLines", (call, changed) => (listener.onLines?.(changed), call()));
  wrap(device, "flush", (call, input, output) => (listener.onFlush?.(input, output), call()));
  wrap(device.jobs, "signal", (call, _, signal) => (listener.onSignal?.(signal), call()));
}
