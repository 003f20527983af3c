import type { ByteRuns } from "./byte-runs.js";
import type { Clock } from "./clock.js";
import type { Network } from "./network.js";
import type { Pins } from "./pins.js";
import type { Restarts } from "./restarts.js";
import type { SerialPort } from "./serial-port.js";
import type { Slots } from "./slots.js";
import type { Sodium } from "./sodium.js";
import type { Store } from "./store.js";
import type { Wifi } from "./wifi.js";

export interface ConsolePort extends SerialPort {
  /** Bytes that a USB host was not there to take. */
  readonly unheard?: number;
}

export type ChipName = "esp32" | "esp32s3" | "esp32c3";

/** Everything that the adapter needs of the machine under it. */
export interface Board {
  readonly name: string;
  /** The chip whose memory budget applies. A simulator may have no budget. */
  readonly chip?: ChipName;
  readonly clock: Clock;
  readonly runs: ByteRuns;
  readonly store: Store;
  readonly slots: Slots;
  readonly network: Network;
  readonly wifi: Wifi;
  readonly restarts: Restarts;
  readonly defaultPins: Pins;
  /** Throws, naming the signal and the reason, if the board cannot use these. */
  checkPins(pins: Pins): void;
  /** With `dropsEcho`, what arrives while `de` is up is dropped. */
  openLine(pins: Pins, dropsEcho: boolean): SerialPort;
  openConsole(): ConsolePort;
  /** Its random bytes are fit for keys from then on. Throws if this build has no libsodium. */
  openSodium(): Sodium;
  /** Milliseconds of the processor's own time, which unlike the clock's are never simulated. */
  stopwatch(): number;
  /** Free bytes in the system heap, outside XS. Only on a real chip. */
  readonly systemFree?: () => number;
  /** Amounts in bytes, by what they are. */
  memory(): Readonly<Record<string, number>>;
}
