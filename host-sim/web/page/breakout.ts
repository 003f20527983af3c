import { LINE_BITS } from "../../../hal/modem-lines.js";
import type { WireEvent } from "../../machine/messages.js";
import type { FromPage } from "../protocol.js";
import { byId, element, showByte } from "./dom.js";

type DataEvent = Extract<WireEvent, { wire: string }>;

const LAMPS = ["tx", "rx", "dtr", "rts", "cts", "dsr", "dcd", "ri"] as const;
const SWITCHED: readonly string[] = ["cts", "dsr", "dcd", "ri"];
const FLASH_MS = 120;
const TRACE_LENGTH = 100;

const flashes = new Map<string, number>();

function light(name: string, on: boolean): void {
  const lamp = byId(`lamp-${name}`);
  lamp.classList.toggle("lit", on);
  lamp.ariaLabel = `${name.toUpperCase()} is ${on ? "on" : "off"}`;
}

export function buildBreakout(send: (message: FromPage) => void): void {
  for (const name of LAMPS) {
    const lamp = Object.assign(element("div", "lamp"), { id: `lamp-${name}`, role: "img" });
    const cell = element("div", "", lamp, name.toUpperCase());
    byId("lamps").append(cell);
    light(name, false);
    if (!SWITCHED.includes(name)) continue;
    const toggle = Object.assign(element("button", ""), {
      id: `switch-${name}`,
      role: "switch",
      ariaLabel: name.toUpperCase(),
    });
    toggle.onclick = () =>
      send({ type: "lines", lines: { [name]: toggle.ariaChecked !== "true" } });
    cell.append(toggle);
  }
  for (const fault of ["break", "parity", "framing"] as const) {
    document
      .querySelector(`[data-fault=${fault}]`)
      ?.addEventListener("click", () => send({ type: "fault", port: "line", fault }));
  }
}

export function showLines(lines: number): void {
  for (const [name, bit] of Object.entries(LINE_BITS)) {
    const on = (lines & bit) !== 0;
    light(name, on);
    if (SWITCHED.includes(name))
      Object.assign(byId(`switch-${name}`), {
        ariaChecked: String(on),
        textContent: on ? "up" : "down",
      });
  }
}

function describe(event: DataEvent): HTMLElement[] {
  if ("breaking" in event) return event.breaking ? [element("span", "fault", "BREAK")] : [];
  return [showByte(event.byte), ...(event.damage ? [element("span", "fault", event.damage)] : [])];
}

export function showWires(events: readonly WireEvent[]): void {
  for (const wire of ["tx", "rx"]) {
    const own = events.filter(
      (event): event is DataEvent => "wire" in event && event.wire === wire,
    );
    const last = own.at(-1);
    if (!last) continue;
    const trace = byId(`trace-${wire}`);
    trace.append(...own.slice(-TRACE_LENGTH).flatMap(describe));
    while (trace.childElementCount > TRACE_LENGTH) trace.firstElementChild?.remove();

    light(wire, true);
    window.clearTimeout(flashes.get(wire));
    if (!("breaking" in last && last.breaking))
      flashes.set(
        wire,
        window.setTimeout(() => light(wire, false), FLASH_MS),
      );
  }
}
