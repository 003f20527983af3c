import type { ByteRuns } from "./byte-runs.js";
import type { Clock } from "./clock.js";
import type { Network } from "./network.js";
import type { Pins } from "./pins.js";
import type { SerialPort } from "./serial-port.js";
import type { Store } from "./store.js";
import type { Wifi } from "./wifi.js";

/** Everything that the adapter needs of the machine under it. */
export interface Board {
  readonly name: string;
  readonly clock: Clock;
  readonly runs: ByteRuns;
  readonly store: Store;
  readonly network: Network;
  readonly wifi: Wifi;
  readonly defaultPins: Pins;
  /** Throws, naming the signal and the reason, if the board cannot use these. */
  checkPins(pins: Pins): void;
  openLine(pins: Pins): SerialPort;
  openConsole(): SerialPort;
  /** Milliseconds of the processor's own time, which unlike the clock's are never simulated. */
  stopwatch(): number;
  /** Amounts in bytes, by what they are. */
  memory(): Readonly<Record<string, number>>;
  restart(): void;
}
