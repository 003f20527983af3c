import type { MachineLink } from "../machine/link.js";
import type { PortName } from "../machine/messages.js";
import { EscapeKey } from "./escape-key.js";
import { say } from "./host-terminal.js";

const TOGGLES = { d: "dcd", s: "dsr", c: "cts", r: "ri" } as const;
const FAULTS = { b: "break", p: "parity", f: "framing" } as const;
/** Keys are read even when the line takes none, or the escape key could not be; this many are kept. */
const MAX_BACKLOG = 1 << 20;

interface KeyboardOptions {
  readonly port: PortName;
  readonly escapeKey: number;
  readonly drivesLines: boolean;
}

/** Sends what is typed to a port, except for the escape key and the key after it. */
export function attachKeyboard(
  machine: MachineLink,
  options: KeyboardOptions,
  quit: () => void,
): void {
  const { port, escapeKey, drivesLines } = options;
  const levels = { dcd: true, dsr: true, cts: true, ri: false };
  const keys = new EscapeKey(escapeKey, { onText: type, onQuit: quit, onCommand: command });
  let backlog = 0;
  machine.on("hungry", (message) => {
    if (message.port === port) backlog = 0;
  });

  function type(bytes: string): void {
    if (backlog + bytes.length > MAX_BACKLOG)
      return say(`the line is too far behind: dropped ${bytes.length} bytes`);
    backlog += bytes.length;
    machine.send({ type: "keys", bytes });
  }

  function sayHelp(): void {
    const { name } = keys;
    say(`${name} then: q quit, b break, p parity error, f framing error, ${name} itself`);
    if (drivesLines) say(`${name} then d, s, c or r toggles DCD, DSR, CTS or RI`);
  }

  function command(letter: string): void {
    if (Object.hasOwn(FAULTS, letter)) {
      machine.send({ type: "fault", port, fault: FAULTS[letter as keyof typeof FAULTS] });
    } else if (drivesLines && Object.hasOwn(TOGGLES, letter)) {
      const name = TOGGLES[letter as keyof typeof TOGGLES];
      levels[name] = !levels[name];
      machine.send({ type: "lines", lines: { [name]: levels[name] } });
      say(`${name.toUpperCase()} is ${levels[name] ? "up" : "down"}`);
    } else sayHelp();
  }

  sayHelp();
  process.stdin.on("end", quit).on("error", quit);
  process.stdin.on("data", (data: Buffer) => keys.feed(data.toString("latin1")));
}
