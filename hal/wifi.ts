import type { Closable } from "./network.js";

/** Why there is no link, in the same words on every board. */
export const LINK_FAILURES = Object.freeze({
  wrongPassword: "the password was not accepted",
  notFound: "the network is not in range; only 2.4 GHz will do",
  wrongSecurity: "it must be WPA2 or WPA3 with a password, or open with none",
  noAddress: "DHCP gave no address",
  signalLost: "the signal was lost",
  dropped: "the access point ended the link",
});

export interface WifiListener {
  onUp(address: string): void;
  /** The attempt to join has failed, or the link is lost. */
  onDown(reason: string): void;
}

/** A gateway or DNS server of 0.0.0.0 is none. */
export interface StaticAddress {
  readonly address: string;
  readonly mask: string;
  readonly gateway: string;
  readonly dns: string;
}

export interface JoinRequest {
  readonly ssid: Uint8Array;
  /** Empty for an open network. */
  readonly password: Uint8Array;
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

/** The kinds of `security` that the station can join. */
export const JOINABLE: readonly string[] = Object.freeze([
  "none",
  "wpa2_psk",
  "wpa_wpa2_psk",
  "wpa3_psk",
  "wpa2_wpa3_psk",
]);

/** A scan keeps the strongest this many. */
export const MAX_ACCESS_POINTS = 20;

export interface Service {
  /** The DNS-SD service name, without underscores: `telnet` for `_telnet._tcp`. */
  readonly name: string;
  readonly port: number;
}

export interface Announcement extends Closable {
  /** The mDNS name in use. It differs from the requested name after a conflict with another host. */
  hostName(): string;
}

/** A station, with power saving off. It makes one attempt for each `join`. */
export interface Wifi {
  join(request: JoinRequest, listener: WifiListener): void;
  leave(): void;
  /** Fails during an attempt to join, or another scan. */
  scan(): Promise<AccessPoint[]>;
  /** Answers for `hostName`.local by mDNS. Throws if it cannot. */
  announce(hostName: string, services: readonly Service[]): Announcement;
}
