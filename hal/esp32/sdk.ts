// The SDK's modules as its ESP32 sources have them. Its typings promise more than they do.
import Modules from "modules";

export interface FoundNetwork {
  readonly SSID: string;
  readonly RSSI: number;
  readonly channel: number;
  readonly security: string;
}

export interface Station {
  /** 200 disconnected, 300 connecting, 400 connected, 500 has an address. */
  readonly connection: number;
  readonly address: string | undefined;
  connect(options: { SSID: string; password: string }): void;
  disconnect(): void;
  configure(
    options: { hostname: string } | { static: Record<"address" | "mask" | "gateway", string> },
  ): void;
  /** Throws during an attempt to connect, or another scan. */
  scan(options: { onFound(network: FoundNetwork): void; onComplete(): void }): void;
}

interface SdkModules {
  "embedded:network/interface/wifi": new (options: { onChanged(): void }) => Station;
  preference: {
    get(domain: string, key: string): unknown;
    set(domain: string, key: string, value: string): void;
    delete(domain: string, key: string): void;
  };
}

export function sdk<Name extends keyof SdkModules>(name: Name): SdkModules[Name] {
  return Modules.importNow(name) as SdkModules[Name];
}
