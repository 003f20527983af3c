import { OUTPUT_LINES, TIOCM_DTR } from "../../hal/modem-lines.js";
import type { Process } from "../jobs/process.js";
import { checkInteger, checkStructure, SystemError } from "../base/errors.js";
import {
  _POSIX_VDISABLE,
  HUPCL,
  TCIFLUSH,
  TCIOFF,
  TCIOFLUSH,
  TCION,
  TCOFLUSH,
  TCOOFF,
  TCOON,
  TCSADRAIN,
  TCSAFLUSH,
  TCSANOW,
  VSTART,
  VSTOP,
} from "../termios/flags.js";
import { deepFreeze } from "../base/frozen.js";
import {
  fromCharacters,
  fromLocalMode,
  fromSgttyb,
  LTCHARS,
  SGTTY,
  TCHARS,
  toCharacters,
  toLocalMode,
  toSgttyb,
  type Ltchars,
  type Tchars,
} from "../termios/sgtty.js";
import { fromSun, toSun, type SunTermios } from "../termios/termio.js";
import type { Termios, Winsize } from "../termios/termios.js";
import type { Device } from "./device.js";

export interface Request<Argument, Result> {
  /** Whether a background process gets SIGTTOU. "strict": only where the dialect guards them all. */
  readonly guard: "never" | "always" | "strict";
  /** Throws if the argument is invalid, before anything waits. */
  readonly check?: (device: Device, argument: Argument) => unknown;
  /** Output must have drained first. */
  readonly drains?: boolean;
  /** Input is then flushed. */
  readonly flushes?: boolean;
  /** It occupies the wire, and ends when the wire is free again. */
  readonly lasts?: boolean;
  readonly run: (device: Device, argument: Argument, process: Process | undefined) => Result;
}

type Run<Argument, Result> = Request<Argument, Result>["run"];

function query<Result>(run: Run<void, Result>): Request<void, Result> {
  return { guard: "never", run };
}

function change<Argument = void>(run: Run<Argument, void>): Request<Argument, void> {
  return { guard: "always", run };
}

function strict<Argument = void, Result = void>(
  run: Run<Argument, Result>,
): Request<Argument, Result> {
  return { guard: "strict", run };
}

/** A request that sets attributes from some structure, at one of tcsetattr's three moments. */
function setter<Argument = void>(
  when: number,
  translate: (current: Termios, argument: Argument) => Termios,
): Request<Argument, void> {
  return {
    guard: "always",
    drains: when !== TCSANOW,
    check: (device, argument) =>
      device.attributes.accept(translate(device.getAttributes(), argument)),
    flushes: when === TCSAFLUSH,
    run: (device, argument) => device.setAttributes(translate(device.getAttributes(), argument)),
  };
}

function termiosSetter(when: number): Request<Termios, void> {
  return setter(when, (_, termios: Termios) => termios);
}

function sunTermiosSetter(when: number): Request<SunTermios, void> {
  return setter(when, (current, sun: SunTermios) => fromSun(current, sun, "termios"));
}

function termioSetter(when: number): Request<SunTermios, void> {
  return setter(when, (current, sun: SunTermios) => fromSun(current, sun, "termio"));
}

function localModeSetter(combine: (old: number, bits: number) => number): Request<number, void> {
  return setter(TCSANOW, (current, bits: number) => {
    checkInteger("the local mode word", bits, 0, 0xffff);
    return fromLocalMode(current, combine(toLocalMode(current), bits));
  });
}

function lineMask(bits: number): number {
  return checkInteger("the modem lines", bits, 0, 0xffff) & OUTPUT_LINES;
}

function flow(device: Device, action: number): void {
  checkInteger("the flow action", action, TCOOFF, TCION);
  if (action === TCOOFF || action === TCOON) {
    return device.suspendOutput(action === TCOOFF);
  }
  const byte = device.attributes.effective.c_cc[action === TCIOFF ? VSTOP : VSTART];
  if (byte !== _POSIX_VDISABLE) device.port.writeUrgent(byte);
}

function simulateInput(device: Device, byte: number, process: Process | undefined): void {
  if (process && process.uid !== 0 && !device.jobs.controls(process)) {
    throw new SystemError("EACCES", "only the super-user can type on another's terminal");
  }
  device.receiver.type(checkInteger("the character", byte, 0, 0xff));
}

function sendBreak(device: Device, ms: number): void {
  device.transmitter.sendBreak(ms || device.attributes.dialect.session.breakMs);
}

export const TIMED_BREAK: Request<number, void> = deepFreeze({
  ...change(sendBreak),
  check: (_: Device, ms: number) => checkInteger("the length of a break", ms, 0, 0x7fff_ffff),
  drains: true,
  lasts: true,
});

/** Every request, in every dialect. The types of `ioctl` follow from this table. */
export const IOCTLS = deepFreeze({
  // termios
  TIOCGETA: query((device) => device.getAttributes()),
  TIOCSETA: termiosSetter(TCSANOW),
  TIOCSETAW: termiosSetter(TCSADRAIN),
  TIOCSETAF: termiosSetter(TCSAFLUSH),
  TIOCGWINSZ: query((device): Winsize => ({ ...device.attributes.winsize })),
  TIOCSWINSZ: change((device, winsize: Winsize) =>
    device.setWinsize(checkStructure("winsize", winsize)),
  ),

  // Queues and flow
  FIONREAD: query((device) => device.discipline.inputQueue.available()),
  TIOCOUTQ: query((device) => device.transmitter.unsent()),
  TIOCDRAIN: { ...change(() => undefined), drains: true },
  TCFLSH: change((device, queue: number) => {
    checkInteger("the queue to flush", queue, TCIFLUSH, TCIOFLUSH);
    device.flush(queue !== TCOFLUSH, queue !== TCIFLUSH);
  }),
  TIOCFLUSH: change((device, bits: number) => {
    const chosen = checkInteger("the queues to flush", bits, 0, 3) || 3;
    device.flush((chosen & SGTTY.FREAD) !== 0, (chosen & SGTTY.FWRITE) !== 0);
  }),
  TCXONC: change(flow),
  TIOCSTOP: change((device) => flow(device, TCOOFF)),
  TIOCSTART: change((device) => flow(device, TCOON)),
  TIOCSTI: change(simulateInput),

  // The line
  TCSBRK: {
    ...change((device, onlyDrain: number) => {
      if (onlyDrain === 0) sendBreak(device, 0);
    }),
    check: (_: Device, onlyDrain: number) =>
      checkInteger("TCSBRK's argument", onlyDrain, -0x8000_0000, 0x7fff_ffff),
    drains: true,
    lasts: true,
  },
  TIOCSBRK: change((device) => device.port.setBreak(true)),
  TIOCCBRK: change((device) => device.port.setBreak(false)),
  TIOCMGET: query((device) => device.port.getLines()),
  TIOCMSET: strict((device, bits: number) => device.port.setLines(OUTPUT_LINES, lineMask(bits))),
  TIOCMBIS: strict((device, bits: number) => device.port.setLines(lineMask(bits), OUTPUT_LINES)),
  TIOCMBIC: strict((device, bits: number) => device.port.setLines(lineMask(bits), 0)),
  TIOCSDTR: strict((device) => device.port.setLines(TIOCM_DTR, TIOCM_DTR)),
  TIOCCDTR: strict((device) => device.port.setLines(TIOCM_DTR, 0)),
  TIOCGSOFTCAR: strict((device) => Number(device.modem.softCarrier)),
  TIOCSSOFTCAR: strict((device, on: number) => {
    device.modem.setSoftCarrier(checkInteger("the software carrier", on, 0, 1) === 1);
    device.update();
  }),
  TIOCEXCL: change((device) => device.files.setExclusive(true)),
  TIOCNXCL: change((device) => device.files.setExclusive(false)),

  // Job control
  TIOCSCTTY: change((device, steal: number | void, process) =>
    device.jobs.acquire(process, steal === 1),
  ),
  TIOCNOTTY: query((device, _, process) => device.jobs.relinquish(process)),
  TIOCGPGRP: query((device, _, process) => device.jobs.getForeground(process)),
  TIOCSPGRP: change((device, pgid: number, process) => device.jobs.setForeground(process, pgid)),
  TIOCGSID: query((device, _, process) => device.jobs.getSessionId(process)),

  // SunOS's termios and termio
  TCGETS: query((device) => toSun(device.getAttributes(), "termios")),
  TCSETS: sunTermiosSetter(TCSANOW),
  TCSETSW: sunTermiosSetter(TCSADRAIN),
  TCSETSF: sunTermiosSetter(TCSAFLUSH),
  TCGETA: query((device) => toSun(device.getAttributes(), "termio")),
  TCSETA: termioSetter(TCSANOW),
  TCSETAW: termioSetter(TCSADRAIN),
  TCSETAF: termioSetter(TCSAFLUSH),

  // 4.3BSD's sgtty
  TIOCGETP: query((device) => toSgttyb(device.getAttributes())),
  TIOCSETP: setter(TCSAFLUSH, fromSgttyb),
  TIOCSETN: setter(TCSANOW, fromSgttyb),
  TIOCGETC: query((device): Tchars => toCharacters(device.getAttributes(), TCHARS)),
  TIOCSETC: setter(TCSANOW, (current, values: Tchars) => fromCharacters(current, TCHARS, values)),
  TIOCGLTC: query((device): Ltchars => toCharacters(device.getAttributes(), LTCHARS)),
  TIOCSLTC: setter(TCSANOW, (current, values: Ltchars) => fromCharacters(current, LTCHARS, values)),
  TIOCLGET: query((device) => toLocalMode(device.getAttributes())),
  TIOCLSET: localModeSetter((_, bits) => bits),
  TIOCLBIS: localModeSetter((old, bits) => old | bits),
  TIOCLBIC: localModeSetter((old, bits) => old & ~bits),
  TIOCGETD: query((device) => device.getAttributes().c_line),
  TIOCSETD: setter(TCSANOW, (current, c_line: number) => ({ ...current, c_line })),
  TIOCHPCL: setter(TCSANOW, (current) => ({ ...current, c_cflag: current.c_cflag | HUPCL })),
});

export type IoctlName = keyof typeof IOCTLS;
export type IoctlArgument<Name extends IoctlName> =
  (typeof IOCTLS)[Name] extends Request<infer Argument, unknown> ? Argument : never;
export type IoctlResult<Name extends IoctlName> = ReturnType<(typeof IOCTLS)[Name]["run"]>;
