import {
  BSDLY,
  CRDLY,
  FFDLY,
  NLDLY,
  TABDLY,
  VERASE2,
  VTDLY,
} from "../../firmware/termios/flags.js";
import { savedForm } from "../../firmware/termios/stty-saved.js";
import type { Device } from "../../firmware/tty/device.js";
import { LINE_BITS } from "../../hal/modem-lines.js";
import { BREAK, PARITY_ERROR } from "../../hal/serial-port.js";
import type { Step } from "../scenario/format.js";
import type { Send } from "./messages.js";
import { tap } from "./tap.js";

const INPUTS = ["dcd", "dsr", "cts", "ri"] as const;
const PAUSES = NLDLY | CRDLY | TABDLY | BSDLY | VTDLY | FFDLY;

function settingsWords(device: Device): string {
  const termios = device.getAttributes();
  // GNU's format has no place for the second erase key, which the getty sets.
  const erase2 = termios.c_cc[VERASE2];
  return `${savedForm(termios, device.dialect)} erase2 ${erase2 < 0 ? "undef" : `0x${erase2.toString(16)}`}`;
}

/** Sends what happens on a terminal as scenario steps. Each login is a scenario of its own. */
export function record(device: Device, send: Send): void {
  let settings: string | undefined;
  let lastStepAt = 0;
  let levels = device.port.getLines();

  function add(step: Step): void {
    if (!device.files.anyConnected()) return;
    if (settings === undefined) {
      settings = settingsWords(device);
      lastStepAt = device.clock.now();
      send({ type: "scenario", header: { dialect: device.dialect.name, stty: settings } });
    }
    // Time changes nothing but output delays, so it is left out when there are none.
    const wait = Math.ceil(device.clock.now() - lastStepAt);
    if (wait > 0 && device.effective.c_oflag & PAUSES) send({ type: "step", step: { wait } });
    lastStepAt = device.clock.now();
    send({ type: "step", step });
  }

  function addLines(changed: number, to: number): void {
    const names = INPUTS.filter((name) => changed & LINE_BITS[name]);
    const lines = Object.fromEntries(names.map((name) => [name, (to & LINE_BITS[name]) !== 0]));
    if (names.length > 0) add({ lines });
  }

  tap(device, {
    onReceive: (rx) => add({ rx }),
    onWrite: (write) => add({ write }),
    onRead: (_, size) => add({ read: size }),
    onSuspend: (suspended) => add({ flow: suspended ? "TCOOFF" : "TCOON" }),
    onFault(kind, byte) {
      const rxError = String.fromCharCode(byte);
      add(
        kind === BREAK
          ? { break: true }
          : { rxError, kind: kind === PARITY_ERROR ? "parity" : "framing" },
      );
    },
    onLines(changed) {
      const before = levels;
      levels = device.port.getLines();
      // A line that is back at its old level has pulsed, which takes two steps.
      addLines(changed & ~(before ^ levels), ~levels);
      addLines(changed, levels);
    },
    onSettings() {
      const words = settingsWords(device);
      if (settings !== undefined && words !== settings) add({ stty: (settings = words) });
    },
    onFlush(input, output) {
      if (!device.files.anyConnected()) settings = undefined;
      else add({ flush: input && output ? "both" : input ? "input" : "output" });
    },
  });
}
