import type { Closable } from "./network.js";

export interface WifiListener {
  onUp(address: string): void;
  /** The attempt to join has failed, or the link is lost. */
  onDown(): void;
}

export interface Service {
  /** The DNS-SD service name, without underscores: `telnet` for `_telnet._tcp`. */
  readonly name: string;
  readonly port: number;
}

/** A station, with power saving off. It makes one attempt for each `join`. */
export interface Wifi {
  join(ssid: string, password: string, listener: WifiListener): void;
  leave(): void;
  /** Answers for `hostName`.local by mDNS. */
  announce(hostName: string, services: readonly Service[]): Closable;
}
