import type { Link } from "../../sockets/bsd-socket.js";
import { LINK_FAILURES, MAX_ACCESS_POINTS } from "../../wifi.js";
import type { AccessPoint, JoinRequest, Wifi, WifiListener } from "../../wifi.js";
import { announce } from "./mdns.js";

const start = native("xstty_wifi_start") as (onEvent: (event: number) => void) => void;
const setAddress = native("xstty_wifi_set_address") as (...addresses: string[]) => void;
const join = native("xstty_wifi_join") as (...args: (Uint8Array | number | string)[]) => void;
const leave = native("xstty_wifi_leave");
const ownAddress = native("xstty_wifi_address") as () => number;
const scan = native("xstty_wifi_scan");
const nextFound = native("xstty_wifi_next_found") as (record: Uint8Array) => boolean;

// Must match wifi-native.c.
const SCAN_DONE = 2;
const DISCONNECTED = 4;
const REASON_SHIFT = 8;
const RECORD_SIZE = 36;

/** Indexed by ESP-IDF's wifi_auth_mode_t. */
const SECURITIES: readonly string[] = Object.freeze([
  "none",
  "wep",
  "wpa_psk",
  "wpa2_psk",
  "wpa_wpa2_psk",
  "wpa2_enterprise",
  "wpa3_psk",
  "wpa2_wpa3_psk",
]);

/** `reason` is a wifi_err_reason_t. A wrong password shows only as a failed handshake. */
function failureFor(reason: number): string {
  if ([14, 15, 202, 204].includes(reason)) return LINK_FAILURES.wrongPassword;
  if (reason === 201 || reason === 212) return LINK_FAILURES.notFound;
  if (reason === 210 || reason === 211) return LINK_FAILURES.wrongSecurity;
  return reason === 200 ? LINK_FAILURES.signalLost : `${LINK_FAILURES.dropped} (reason ${reason})`;
}

function takeScanResults(): AccessPoint[] {
  const found: AccessPoint[] = [];
  const record = new Uint8Array(RECORD_SIZE);
  while (nextFound(record)) {
    if (found.length === MAX_ACCESS_POINTS) continue;
    const [strength, channel, security, length] = record;
    found.push({
      ssid: record.slice(4, 4 + length),
      dBm: (strength << 24) >> 24,
      channel,
      security: SECURITIES.at(security) ?? "unknown",
    });
  }
  return found;
}

export class Esp32Wifi implements Wifi, Link {
  readonly announce = announce;
  private isStarted = false;
  private listener: WifiListener | undefined;
  /** The address last reported to the listener, or zero. */
  private reported = 0;
  private onScanned: ((found: AccessPoint[]) => void) | undefined;

  /** Starts the radio and the TCP/IP stack, which cost nothing until then. */
  start(): void {
    if (!this.isStarted) start((event) => this.handleEvent(event));
    this.isStarted = true;
  }

  address(): number {
    return ownAddress();
  }

  join({ ssid, password, hostName, staticAddress }: JoinRequest, listener: WifiListener): void {
    this.listener = listener;
    this.reported = 0;
    try {
      this.start();
      if (staticAddress) {
        const { address, mask, gateway, dns } = staticAddress;
        setAddress(address, mask, gateway, dns);
      }
      join(ssid, ssid.length, password, password.length, hostName);
    } catch (error) {
      this.goDown((error as Error).message);
    }
  }

  leave(): void {
    this.listener = undefined;
    if (this.isStarted) leave();
  }

  scan(): Promise<AccessPoint[]> {
    return new Promise((resolve) => {
      this.start();
      if (this.onScanned) throw new Error("the radio is already scanning");
      scan();
      this.onScanned = resolve;
    });
  }

  private handleEvent(event: number): void {
    if (event & DISCONNECTED) this.goDown(failureFor(event >> REASON_SHIFT));
    else if (event & SCAN_DONE) this.endScan();
    else this.reportAddressChange();
  }

  private endScan(): void {
    const found = takeScanResults();
    this.onScanned?.(found);
    this.onScanned = undefined;
  }

  private reportAddressChange(): void {
    const address = ownAddress();
    if (!this.listener || address === this.reported) return;
    this.reported = address;
    if (address !== 0)
      return this.listener.onUp([0, 8, 16, 24].map((bit) => (address >> bit) & 0xff).join("."));
    leave();
    this.goDown(LINK_FAILURES.noAddress);
  }

  private goDown(reason: string): void {
    const { listener } = this;
    this.listener = undefined;
    listener?.onDown(reason);
  }
}
