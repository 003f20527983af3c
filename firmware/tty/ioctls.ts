import { OUTPUT_LINES, TIOCM_DTR } from "../../hal/modem-lines.js";
import type { Process } from "../jobs/process.js";
import { checkInteger, checkStructure, SystemError } from "../termios/errors.js";
import * as Flags from "../termios/flags.js";
import { deepFreeze } from "../termios/frozen.js";
import * as SgttyModule from "../termios/sgtty.js";
import { fromSun, toSun, type SunStructure, type SunTermios } from "../termios/termio.js";
import type { Termios, Winsize } from "../termios/termios.js";
import type { Device } from "./device.js";

const F = Flags;
const Sgtty = SgttyModule;

export interface Request<Argument, Result> {
  /** Whether a background process gets SIGTTOU. "strict": only where the dialect guards them all. */
  readonly guard: "never" | "always" | "strict";
  /** Throws if the argument is invalid, before anything waits. */
  readonly check?: (device: Device, argument: Argument) => unknown;
  /** Output must have drained first. */
  readonly drains?: boolean;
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
  givenWhen: number,
  translate: (current: Termios, argument: Argument) => Termios,
): Request<Argument, void> {
  const when = givenWhen;
  return {
    guard: "always",
    drains: when !== F.TCSANOW,
    check: (device, argument) => device.accept(translate(device.getAttributes(), argument)),
    run(device, argument) {
      if (when === F.TCSAFLUSH) device.receiver.flush();
      device.setAttributes(translate(device.getAttributes(), argument));
    },
  };
}

function termiosSetter(when: number): Request<Termios, void> {
  return setter(when, (_, termios: Termios) => termios);
}

function sunSetter(when: number, givenStructure: SunStructure): Request<SunTermios, void> {
  const structure = givenStructure;
  return setter(when, (current, sun: SunTermios) => fromSun(current, sun, structure));
}

function localModeSetter(combine: (old: number, bits: number) => number): Request<number, void> {
  return setter(F.TCSANOW, (current, bits: number) => {
    checkInteger("the local mode word", bits, 0, 0xffff);
    return Sgtty.fromLocalMode(current, combine(Sgtty.toLocalMode(current), bits));
  });
}

function lineMask(bits: number): number {
  return checkInteger("the modem lines", bits, 0, 0xffff) & OUTPUT_LINES;
}

function flow(device: Device, action: number): void {
  checkInteger("the flow action", action, F.TCOOFF, F.TCION);
  if (action === F.TCOOFF || action === F.TCOON) {
    device.discipline.flow.setSuspended(action === F.TCOOFF);
    device.update();
    return;
  }
  const byte = device.effective.c_cc[action === F.TCIOFF ? F.VSTOP : F.VSTART];
  if (byte !== F._POSIX_VDISABLE) device.port.writeUrgent(byte);
}

function simulateInput(device: Device, byte: number, process: Process | undefined): void {
  if (process && process.uid !== 0 && !device.jobs.controls(process)) {
    throw new SystemError("EACCES", "only the super-user can type on another's terminal");
  }
  const typed = Uint8Array.of(checkInteger("the character", byte, 0, 0xff));
  device.discipline.counters.received++;
  device.discipline.input.receive(typed, 0, 1, false);
  device.afterInput();
}

function sendBreak(device: Device, ms: number): void {
  device.transmitter.sendBreak(ms || device.dialect.session.breakMs);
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
  TIOCSETA: termiosSetter(F.TCSANOW),
  TIOCSETAW: termiosSetter(F.TCSADRAIN),
  TIOCSETAF: termiosSetter(F.TCSAFLUSH),
  TIOCGWINSZ: query((device): Winsize => ({ ...device.winsize })),
  TIOCSWINSZ: change((device, winsize: Winsize) =>
    device.setWinsize(checkStructure("winsize", winsize)),
  ),

  // Queues and flow
  FIONREAD: query((device) => device.discipline.inputQueue.available()),
  TIOCOUTQ: query((device) => device.transmitter.unsent()),
  TIOCDRAIN: { ...change(() => undefined), drains: true },
  TCFLSH: change((device, queue: number) => {
    checkInteger("the queue to flush", queue, F.TCIFLUSH, F.TCIOFLUSH);
    device.flush(queue !== F.TCOFLUSH, queue !== F.TCIFLUSH);
  }),
  TIOCFLUSH: change((device, bits: number) => {
    const chosen = checkInteger("the queues to flush", bits, 0, 3) || 3;
    device.flush((chosen & Sgtty.SGTTY.FREAD) !== 0, (chosen & Sgtty.SGTTY.FWRITE) !== 0);
  }),
  TCXONC: change(flow),
  TIOCSTOP: change((device) => flow(device, F.TCOOFF)),
  TIOCSTART: change((device) => flow(device, F.TCOON)),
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
  TIOCGSOFTCAR: strict((device) => Number(device.softCarrier)),
  TIOCSSOFTCAR: strict((device, on: number) => {
    device.softCarrier = checkInteger("the software carrier", on, 0, 1) === 1;
    device.update();
  }),
  TIOCEXCL: change((device) => void (device.files.exclusive = true)),
  TIOCNXCL: change((device) => void (device.files.exclusive = false)),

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
  TCSETS: sunSetter(F.TCSANOW, "termios"),
  TCSETSW: sunSetter(F.TCSADRAIN, "termios"),
  TCSETSF: sunSetter(F.TCSAFLUSH, "termios"),
  TCGETA: query((device) => toSun(device.getAttributes(), "termio")),
  TCSETA: sunSetter(F.TCSANOW, "termio"),
  TCSETAW: sunSetter(F.TCSADRAIN, "termio"),
  TCSETAF: sunSetter(F.TCSAFLUSH, "termio"),

  // 4.3BSD's sgtty
  TIOCGETP: query((device) => Sgtty.toSgttyb(device.getAttributes())),
  TIOCSETP: setter(F.TCSAFLUSH, Sgtty.fromSgttyb),
  TIOCSETN: setter(F.TCSANOW, Sgtty.fromSgttyb),
  TIOCGETC: query((device): SgttyModule.Tchars =>
    Sgtty.toCharacters(device.getAttributes(), Sgtty.TCHARS),
  ),
  TIOCSETC: setter(F.TCSANOW, (current, values: SgttyModule.Tchars) =>
    Sgtty.fromCharacters(current, Sgtty.TCHARS, values),
  ),
  TIOCGLTC: query((device): SgttyModule.Ltchars =>
    Sgtty.toCharacters(device.getAttributes(), Sgtty.LTCHARS),
  ),
  TIOCSLTC: setter(F.TCSANOW, (current, values: SgttyModule.Ltchars) =>
    Sgtty.fromCharacters(current, Sgtty.LTCHARS, values),
  ),
  TIOCLGET: query((device) => Sgtty.toLocalMode(device.getAttributes())),
  TIOCLSET: localModeSetter((_, bits) => bits),
  TIOCLBIS: localModeSetter((old, bits) => old | bits),
  TIOCLBIC: localModeSetter((old, bits) => old & ~bits),
  TIOCGETD: query((device) => device.getAttributes().c_line),
  TIOCSETD: setter(F.TCSANOW, (current, c_line: number) => ({ ...current, c_line })),
  TIOCHPCL: setter(F.TCSANOW, (current) => ({ ...current, c_cflag: current.c_cflag | F.HUPCL })),
});

export type IoctlName = keyof typeof IOCTLS;
export type IoctlArgument<Name extends IoctlName> =
  (typeof IOCTLS)[Name] extends Request<infer Argument, unknown> ? Argument : never;
export type IoctlResult<Name extends IoctlName> = ReturnType<(typeof IOCTLS)[Name]["run"]>;
