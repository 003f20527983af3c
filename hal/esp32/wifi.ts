import SdkTimer from "timer";
import type { Closable } from "../network.js";
import { MAX_ACCESS_POINTS } from "../wifi.js";
import type { AccessPoint, JoinRequest, Service, Wifi, WifiListener } from "../wifi.js";
import { sdk, type FoundNetwork, type Station } from "./sdk.js";

const DISCONNECTED = 200;
const HAS_ADDRESS = 500;
const ADDRESS_CHECK_MS = 10_000;

const stayAwake = native("xstty_wifi_stay_awake");
const setDns = native("xstty_wifi_set_dns") as (address: string) => void;
const startMdns = native("xstty_mdns_start") as (hostName: string) => void;
const addMdnsService = native("xstty_mdns_add") as (type: string, port: number) => void;
const stopMdns = native("xstty_mdns_stop");

/** The SDK makes a string of a name without checking it, so only its bytes are safe to use. */
function accessPoint({ SSID, RSSI, channel, security }: FoundNetwork): AccessPoint {
  return { ssid: new Uint8Array(ArrayBuffer.fromString(SSID)), dBm: RSSI, channel, security };
}

export class Esp32Wifi implements Wifi {
  private station: Station | undefined;
  private listener: WifiListener | undefined;
  private reported: string | undefined;

  /** Starts the radio and the TCP/IP stack, which cost nothing until then. */
  start(): Station {
    if (this.station) return this.station;
    this.station = new (sdk("embedded:network/interface/wifi"))({ onChanged: () => this.report() });
    stayAwake();
    // The SDK does not tell of a new address that DHCP gives while the link stays up.
    SdkTimer.repeat(() => {
      if (this.reported !== undefined) this.report();
    }, ADDRESS_CHECK_MS);
    return this.station;
  }

  join({ ssid, password, hostName, staticAddress }: JoinRequest, listener: WifiListener): void {
    const station = this.start();
    this.listener = listener;
    this.reported = undefined;
    try {
      station.configure({ hostname: hostName });
      if (staticAddress) station.configure({ static: staticAddress });
      station.connect({ SSID: ssid, password });
      // Setting the address has cleared the servers.
      if (staticAddress && staticAddress.dns !== "0.0.0.0") setDns(staticAddress.dns);
    } catch {
      // The last attempt has not quite ended.
      listener.onDown();
    }
  }

  leave(): void {
    this.listener = undefined;
    this.reported = undefined;
    this.station?.disconnect();
  }

  scan(): Promise<AccessPoint[]> {
    const found: AccessPoint[] = [];
    return new Promise((resolve) => {
      this.start().scan({
        // ESP-IDF gives the strongest first.
        onFound(network) {
          if (found.length < MAX_ACCESS_POINTS) found.push(accessPoint(network));
        },
        onComplete: () => resolve(found),
      });
    });
  }

  announce(hostName: string, services: readonly Service[]): Closable {
    try {
      startMdns(hostName);
      for (const { name, port } of services) addMdnsService(`_${name}`, port);
    } catch (error) {
      stopMdns();
      throw error;
    }
    return { close: stopMdns };
  }

  private report(): void {
    const { connection, address } = this.start();
    if (connection <= DISCONNECTED) {
      this.reported = undefined;
      this.listener?.onDown();
    } else if (connection >= HAS_ADDRESS && address !== undefined && address !== this.reported) {
      this.reported = address;
      this.listener?.onUp(address);
    }
  }
}
