// The package's firmware API. Everything named here is a promise to users: add with care.
export * from "./termios/flags.js";
export {
  cfgetispeed,
  cfgetospeed,
  cfmakeraw,
  cfsetispeed,
  cfsetospeed,
  cfsetspeed,
} from "./termios/termios.js";
export type { Termios, Winsize } from "./termios/termios.js";
export type { DialectName } from "./termios/dialect.js";
export { SystemError, type Errno } from "./base/errors.js";
export { SGTTY, type Ltchars, type Sgttyb, type Tchars } from "./termios/sgtty.js";
export { SUNOS, type SunTermios } from "./termios/termio.js";

export { openControllingTerminal, Tty, type TtyOptions } from "./tty/tty.js";
export type { TtyEvent, Watcher } from "./tty/events.js";
export type { TtySnapshot } from "./tty/snapshot.js";
export type { TtyStats } from "./tty/stats.js";
export { poll, type PollEntry } from "./tty/poll.js";
export { openpty, type PtyMaster, type PtyOptions } from "./pty/openpty.js";
export { AbortController, type WaitLimits } from "./jobs/limits.js";
export type { TtyFile } from "./tty/file.js";
export type { IoctlName } from "./tty/ioctls.js";

export { ProcessTable } from "./jobs/process-table.js";
export type { Process, Status } from "./jobs/process.js";
export type { Signal } from "./jobs/signals.js";

export type { Command, CommandContext } from "./shell/command.js";

export {
  TIOCM_CD,
  TIOCM_CD as TIOCM_CAR,
  TIOCM_CTS,
  TIOCM_DSR,
  TIOCM_DTR,
  TIOCM_LE,
  TIOCM_RI,
  TIOCM_RI as TIOCM_RNG,
  TIOCM_RTS,
  TIOCM_SR,
  TIOCM_ST,
} from "../hal/modem-lines.js";
export type { Clock, Timer } from "../hal/clock.js";
export type { FlowControl, FrameFormat, SerialListener, SerialPort } from "../hal/serial-port.js";
