import type { Clock, Timer } from "../../hal/clock.js";
import { LINK_FAILURES, type Announcement } from "../../hal/wifi.js";
import type { AccessPoint, Wifi, WifiListener } from "../../hal/wifi.js";
import { sleep } from "../jobs/sleep.js";
import { messageOf } from "../base/errors.js";
import { encodeText } from "../base/text.js";
import { SERVICES } from "../services/services.js";
import type { Settings } from "../settings/settings.js";

const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 30_000;
/** An attempt can hang without failing, as when no address is ever offered. */
const ATTEMPT_MS = 20_000;
/** The radio tells of a leave only later, and a new join or scan would take that for its own failure. */
const LEAVE_MS = 500;

/** Keeps the station joined, and the adapter's name announced while it is. */
export class WifiLink implements WifiListener {
  ssid = "";
  address: string | undefined;
  /** Why the last attempt failed or the link was lost, until it is up again. */
  failure: string | undefined;
  private announceProblem = "";
  private password = "";
  private retryMs = FIRST_RETRY_MS;
  private timer: Timer | undefined;
  private announcement: Announcement | undefined;
  private scanning: Promise<AccessPoint[]> | undefined;

  constructor(
    private readonly wifi: Wifi,
    private readonly clock: Clock,
    private readonly settings: Settings,
  ) {
    this.use(settings.get("wifi-ssid"), settings.get("wifi-password"));
  }

  /** Off counts as online, since the simulator has a network without joining one. */
  get isUpOrOff(): boolean {
    return !this.isJoining();
  }

  /** The adapter's mDNS name while the link is up, or the reason why it could not be announced. */
  describeName(): string {
    const name = this.announcement?.hostName();
    if (name === undefined) return this.announceProblem;
    const hostName = this.settings.get("hostname");
    return name === hostName
      ? `${name}.local`
      : `${name}.local, since another host is ${hostName}.local`;
  }

  /** An empty name turns Wi-Fi off. */
  use(ssid: string, password: string): void {
    const wasOn = this.ssid !== "";
    this.forget();
    this.ssid = ssid;
    this.password = password;
    this.failure = undefined;
    this.retryMs = FIRST_RETRY_MS;
    if (!wasOn) return this.attempt();
    this.wifi.leave();
    if (ssid !== "") this.timer = this.clock.after(LEAVE_MS, () => this.attempt());
  }

  stop(): void {
    this.use("", "");
  }

  scan(): Promise<AccessPoint[]> {
    this.scanning ??= this.scanWhenFree().finally(() => {
      this.scanning = undefined;
      if (this.isJoining()) this.attempt();
    });
    return this.scanning;
  }

  onUp(address: string): void {
    this.forget();
    this.address = address;
    this.failure = undefined;
    this.retryMs = FIRST_RETRY_MS;
    const { settings } = this;
    const services = settings
      .services()
      .map((name) => ({ name: SERVICES[name].announcedAs, port: settings.get(name) }));
    try {
      this.announcement = this.wifi.announce(settings.get("hostname"), services);
    } catch (error) {
      this.announceProblem = messageOf(error);
    }
  }

  onDown(reason: string): void {
    this.forget();
    if (this.ssid === "") return;
    this.failure = reason;
    this.timer = this.clock.after(this.retryMs, () => this.attempt());
    this.retryMs = Math.min(this.retryMs * 2, LONGEST_RETRY_MS);
  }

  /** The radio cannot scan while it tries to join, which is when a scan is most wanted. */
  private async scanWhenFree(): Promise<AccessPoint[]> {
    if (this.isJoining()) {
      this.forget();
      this.wifi.leave();
      await sleep(this.clock, LEAVE_MS);
    }
    return this.wifi.scan();
  }

  private isJoining(): boolean {
    return this.ssid !== "" && this.address === undefined;
  }

  private attempt(): void {
    const { ssid, password } = this;
    const hostName = this.settings.get("hostname");
    const staticAddress = this.settings.get("address");
    this.forget();
    if (ssid === "" || this.scanning) return;
    this.timer = this.clock.after(ATTEMPT_MS, () => {
      this.wifi.leave();
      this.onDown(LINK_FAILURES.noAddress);
    });
    this.wifi.join(
      { ssid: encodeText(ssid), password: encodeText(password), hostName, staticAddress },
      this,
    );
  }

  private forget(): void {
    this.timer?.cancel();
    this.announcement?.close();
    this.timer = undefined;
    this.announcement = undefined;
    this.address = undefined;
  }
}
