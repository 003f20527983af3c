import type { Clock, Timer } from "../../hal/clock.js";
import type { Closable } from "../../hal/network.js";
import type { Service, Wifi, WifiListener } from "../../hal/wifi.js";

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 30_000;
/** An attempt can hang without failing, as when no address is ever offered. */
const ATTEMPT_MS = 20_000;

/** Keeps the station joined, and the adapter's name announced while it is. */
export class WifiLink implements WifiListener {
  ssid = "";
  address: string | undefined;
  private password = "";
  private retryMs = FIRST_RETRY_MS;
  private timer: Timer | undefined;
  private announcement: Closable | undefined;

  constructor(
    private readonly wifi: Wifi,
    private readonly clock: Clock,
    private readonly hostName: string,
    private readonly services: readonly Service[],
  ) {}

  /** An empty name turns Wi-Fi off. */
  use(ssid: string, password: string): void {
    const wasOn = this.ssid !== "";
    this.forget();
    this.ssid = ssid;
    this.password = password;
    this.retryMs = FIRST_RETRY_MS;
    if (wasOn) this.wifi.leave();
    if (ssid !== "") this.attempt();
  }

  onUp(address: string): void {
    this.forget();
    this.address = address;
    this.retryMs = FIRST_RETRY_MS;
    this.announcement = this.wifi.announce(this.hostName, this.services);
  }

  onDown(): void {
    this.forget();
    if (this.ssid === "") return;
    this.timer = this.clock.after(this.retryMs, () => this.attempt());
    this.retryMs = Math.min(this.retryMs * 2, LONGEST_RETRY_MS);
  }

  private attempt(): void {
    this.timer = this.clock.after(ATTEMPT_MS, () => {
      this.wifi.leave();
      this.onDown();
    });
    this.wifi.join(this.ssid, this.password, this);
  }

  private forget(): void {
    this.timer?.cancel();
    this.announcement?.close();
    this.timer = this.announcement = this.address = undefined;
  }
}
