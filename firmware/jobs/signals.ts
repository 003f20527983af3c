import { visible } from "../base/ascii.js";
import { SystemError } from "../base/errors.js";
import { deepFreeze } from "../base/frozen.js";

export type DefaultAction = "terminate" | "ignore" | "stop" | "continue";

/** BSD's numbers, and what each signal does to a process that has made no arrangements. */
export const SIGNALS = deepFreeze({
  SIGHUP: { number: 1, action: "terminate", description: "Hangup" },
  SIGINT: { number: 2, action: "terminate", description: "Interrupt" },
  SIGQUIT: { number: 3, action: "terminate", description: "Quit" },
  SIGKILL: { number: 9, action: "terminate", description: "Killed" },
  SIGTERM: { number: 15, action: "terminate", description: "Terminated" },
  SIGSTOP: { number: 17, action: "stop", description: "Stopped (signal)" },
  SIGTSTP: { number: 18, action: "stop", description: "Stopped" },
  SIGCONT: { number: 19, action: "continue", description: "Continued" },
  SIGCHLD: { number: 20, action: "ignore", description: "Child changed" },
  SIGTTIN: { number: 21, action: "stop", description: "Stopped (tty input)" },
  SIGTTOU: { number: 22, action: "stop", description: "Stopped (tty output)" },
  SIGIO: { number: 23, action: "ignore", description: "Input possible" },
  SIGWINCH: { number: 28, action: "ignore", description: "Window changed" },
  SIGINFO: { number: 29, action: "ignore", description: "Information request" },
  SIGUSR1: { number: 30, action: "terminate", description: "User signal 1" },
  SIGUSR2: { number: 31, action: "terminate", description: "User signal 2" },
} as const satisfies Record<
  string,
  { number: number; action: DefaultAction; description: string }
>);

export type Signal = keyof typeof SIGNALS;

export const SIGNAL_NAMES = Object.freeze(Object.keys(SIGNALS) as Signal[]);

export type Disposition = "default" | "ignore" | ((signal: Signal) => void);

export function checkSignal(signal: Signal): void {
  if (SIGNAL_NAMES.includes(signal)) return;
  throw new SystemError("EINVAL", `unknown signal "${visible(String(signal))}"`);
}

export function isCatchable(signal: Signal): boolean {
  return signal !== "SIGKILL" && signal !== "SIGSTOP";
}
