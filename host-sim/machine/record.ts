import {
  BSDLY,
  CRDLY,
  FFDLY,
  NLDLY,
  OPOST,
  TABDLY,
  VERASE2,
  VTDLY,
} from "../../firmware/termios/flags.js";
import { savedForm } from "../../firmware/termios/stty-saved.js";
import type { Tty } from "../../firmware/tty/tty.js";
import { dialectNamed } from "../../firmware/termios/dialects.js";
import { LINE_BITS } from "../../hal/modem-lines.js";
import { toLatin1 } from "../hal/latin1.js";
import type { SimUart } from "../hal/sim-uart.js";
import type { Step } from "../scenario/format.js";
import type { Send } from "./messages.js";

const INPUTS = ["dcd", "dsr", "cts", "ri"] as const;
const PAUSES = NLDLY | CRDLY | TABDLY | BSDLY | VTDLY | FFDLY;

function settingsWords(tty: Tty): string {
  const termios = tty.tcgetattr();
  // GNU's format has no place for the second erase key, which the getty sets.
  const erase2 = termios.c_cc[VERASE2];
  return `${savedForm(termios, dialectNamed(tty.dialect))} erase2 ${erase2 < 0 ? "undef" : `0x${erase2.toString(16)}`}`;
}

/** Sends what happens on a terminal as scenario steps. Each login is a scenario of its own. */
export function record(tty: Tty, port: Pick<SimUart, "clock" | "getLines">, send: Send): void {
  let settings: string | undefined;
  let lastStepAt = 0;
  let levels = port.getLines();

  function add(step: Step): void {
    if (!tty.snapshot().isOpen) return;
    if (settings === undefined) {
      settings = settingsWords(tty);
      lastStepAt = port.clock.now();
      send({ type: "scenario", header: { dialect: tty.dialect, stty: settings } });
    }
    // Time changes nothing but output delays, so it is left out when there are none.
    const wait = Math.ceil(port.clock.now() - lastStepAt);
    const { c_oflag } = tty.tcgetattr();
    if (wait > 0 && c_oflag & OPOST && c_oflag & PAUSES) send({ type: "step", step: { wait } });
    lastStepAt = port.clock.now();
    send({ type: "step", step });
  }

  function addLines(changed: number, to: number): void {
    const names = INPUTS.filter((name) => changed & LINE_BITS[name]);
    const lines = Object.fromEntries(names.map((name) => [name, (to & LINE_BITS[name]) !== 0]));
    if (names.length > 0) add({ lines });
  }

  function addLineChange(changed: number): void {
    const before = levels;
    levels = port.getLines();
    // A line that is back at its old level has pulsed, which takes two steps.
    addLines(changed & ~(before ^ levels), ~levels);
    addLines(changed, levels);
  }

  function addSettings(): void {
    const words = settingsWords(tty);
    if (settings === undefined || words === settings) return;
    settings = words;
    add({ stty: words });
  }

  tty.observe((event) => {
    switch (event.type) {
      case "receive":
        return add({ rx: toLatin1(event.bytes) });
      case "write":
        return add({ write: toLatin1(event.bytes) });
      case "read":
        return add({ read: event.size });
      case "suspend":
        return add({ flow: event.suspended ? "TCOOFF" : "TCOON" });
      case "fault":
        if (event.kind === "break") return add({ break: true });
        return add({ rxError: String.fromCharCode(event.byte), kind: event.kind });
      case "lines":
        return addLineChange(event.changed);
      case "settings":
        return addSettings();
      case "flush":
        if (!tty.snapshot().isOpen) settings = undefined;
        else
          add({ flush: event.input && event.output ? "both" : event.input ? "input" : "output" });
    }
  });
}
