import type { Board } from "../../hal/board.js";
import type { Clock, Timer } from "../../hal/clock.js";
import type { Closable } from "../../hal/network.js";
import { PIN_NAMES, type Pins } from "../../hal/pins.js";
import type { SerialPort } from "../../hal/serial-port.js";
import type { Wifi, WifiListener } from "../../hal/wifi.js";

const JOIN_MS = 100;
const HIGHEST_GPIO = 48;

/** Joins any network. It announces nothing: a simulator has no business on the real one's mDNS. */
class SimWifi implements Wifi {
  private joining: Timer | undefined;

  constructor(private readonly clock: Clock) {}

  join(_ssid: string, _password: string, listener: WifiListener): void {
    this.joining = this.clock.after(JOIN_MS, () => listener.onUp("127.0.0.1"));
  }

  leave(): void {
    this.joining?.cancel();
  }

  announce(): Closable {
    return { close: () => undefined };
  }
}

function checkPins(pins: Pins): void {
  const name = PIN_NAMES.find((signal) => (pins[signal]?.gpio ?? 0) > HIGHEST_GPIO);
  if (name) throw new Error(`${name}: there is no GPIO above ${HIGHEST_GPIO}`);
}

type Parts = Pick<Board, "clock" | "runs" | "store" | "network" | "memory" | "restart">;

/** A board made of simulated parts. Its pins are only numbers: every line is always wired. */
export function simBoard(parts: Parts & { line: SerialPort; console: SerialPort }): Board {
  return {
    ...parts,
    name: "the simulator",
    wifi: new SimWifi(parts.clock),
    defaultPins: Object.fromEntries(PIN_NAMES.map((name, index) => [name, { gpio: index + 1 }])),
    checkPins,
    openLine: () => parts.line,
    openConsole: () => parts.console,
    stopwatch: () => performance.now(),
  };
}
