import type { Closable } from "../network.js";
import type { Service, Wifi, WifiListener } from "../wifi.js";
import { sdk, type MdnsClass, type Station } from "./sdk.js";

const DISCONNECTED = 200;
const HAS_ADDRESS = 500;
const NAME_CLAIMED = 1;

const stayAwake = native("xstty_network_stay_awake");

/** An exception in one of the SDK's timers or callbacks would restart the board. */
function forgivingMdns(): MdnsClass {
  return class extends sdk("mdns") {
    declare private closed: boolean | undefined;

    override callback(...event: unknown[]): void {
      try {
        super.callback(...event);
      } catch {
        // Anyone on the network can send a packet that does not parse.
      }
    }

    override write(...packet: unknown[]): void {
      try {
        super.write(...packet);
      } catch {
        // The link has gone, and the news is on its way.
      }
    }

    /** Its `close` does not cancel the timer that calls this. */
    override probe(): void {
      if (!this.closed) super.probe();
    }

    override close(): void {
      this.closed = true;
      super.close();
    }
  };
}

export class Esp32Wifi implements Wifi {
  private station: Station | undefined;
  private listener: WifiListener | undefined;
  private reported: string | undefined;

  get isUp(): boolean {
    return this.station !== undefined && this.station.connection >= HAS_ADDRESS;
  }

  /** Starts the radio and the TCP/IP stack, which cost nothing until then. */
  start(): Station {
    if (this.station) return this.station;
    this.station = new (sdk("embedded:network/interface/wifi"))({ onChanged: () => this.report() });
    stayAwake();
    return this.station;
  }

  join(SSID: string, password: string, listener: WifiListener): void {
    this.listener = listener;
    this.reported = undefined;
    try {
      this.start().connect({ SSID, password });
    } catch {
      // The last attempt has not quite ended.
      listener.onDown();
    }
  }

  leave(): void {
    this.listener = undefined;
    this.station?.disconnect();
  }

  announce(hostName: string, services: readonly Service[]): Closable {
    const mdns = new (forgivingMdns())({ hostName }, (message, name) => {
      if (message !== NAME_CLAIMED || !name) return;
      for (const service of services) mdns.add({ ...service, protocol: "tcp" });
    });
    return mdns;
  }

  private report(): void {
    const { connection, address } = this.start();
    if (connection <= DISCONNECTED) {
      this.reported = undefined;
      this.listener?.onDown();
    } else if (connection >= HAS_ADDRESS && address !== undefined && address !== this.reported) {
      this.listener?.onUp((this.reported = address));
    }
  }
}
