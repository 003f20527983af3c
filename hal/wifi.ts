import type { Closable } from "./network.js";

export interface WifiListener {
  onUp(address: string): void;
  /** The attempt to join has failed, or the link is lost. */
  onDown(): void;
}

/** A gateway or DNS server of 0.0.0.0 is none. */
export interface StaticAddress {
  readonly address: string;
  readonly mask: string;
  readonly gateway: string;
  readonly dns: string;
}

export interface JoinRequest {
  readonly ssid: string;
  readonly password: string;
  /** The name that DHCP is told. */
  readonly hostName: string;
  /** Without one, DHCP gives the address. */
  readonly staticAddress: StaticAddress | undefined;
}

export interface AccessPoint {
  /** As it came over the air: any bytes at all. */
  readonly ssid: Uint8Array;
  readonly dBm: number;
  readonly channel: number;
  /** `none` for an open network. */
  readonly security: string;
}

/** A scan keeps the strongest this many. */
export const MAX_ACCESS_POINTS = 20;

export interface Service {
  /** The DNS-SD service name, without underscores: `telnet` for `_telnet._tcp`. */
  readonly name: string;
  readonly port: number;
}

/** A station, with power saving off. It makes one attempt for each `join`. */
export interface Wifi {
  join(request: JoinRequest, listener: WifiListener): void;
  leave(): void;
  /** Fails during an attempt to join, or another scan. */
  scan(): Promise<AccessPoint[]>;
  /** Answers for `hostName`.local by mDNS. Throws if it cannot. */
  announce(hostName: string, services: readonly Service[]): Closable;
}
