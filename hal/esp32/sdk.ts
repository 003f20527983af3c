// The SDK's modules as its ESP32 sources have them. Its typings promise more than they do.
import Modules from "modules";

export interface TcpCallbacks {
  readonly nodelay: true;
  /** With how many bytes can be read in all. */
  onReadable(count: number): void;
  /** With how many can be written. The first call says that the connection is made. */
  onWritable(count: number): void;
  /** For the peer's FIN as well as for a failure, and only once all has been read. */
  onError(): void;
}

export interface Tcp {
  readonly remoteAddress: string;
  /** Throws unless it can fill the buffer. */
  read(buffer: Uint8Array): number;
  /** Throws unless it can take everything. Returns the room that is left; nothing after an error. */
  write(buffer: Uint8Array): number | undefined;
  close(): void;
}

export interface Listener {
  read(): Tcp | undefined;
  close(): void;
}

export interface Station {
  /** 200 disconnected, 300 connecting, 400 connected, 500 has an address. */
  readonly connection: number;
  readonly address: string | undefined;
  connect(options: { SSID: string; password: string }): void;
  disconnect(): void;
}

export interface Mdns {
  add(service: { name: string; protocol: "tcp"; port: number }): void;
  close(): void;
  // It calls these itself.
  callback(...event: unknown[]): void;
  write(...packet: unknown[]): void;
  probe(): void;
}

/** Message 1 has the name once it is claimed, and "" while it is being probed for. */
export type MdnsClass = new (
  options: { hostName: string },
  callback: (message: number, value?: string) => void,
) => Mdns;

interface SdkModules {
  "embedded:io/socket/tcp": new (
    options: TcpCallbacks & ({ from: Tcp } | { address: string; port: number }),
  ) => Tcp;
  "embedded:io/socket/listener": new (options: { port: number; onReadable(): void }) => Listener;
  "embedded:network/interface/wifi": new (options: { onChanged(): void }) => Station;
  mdns: MdnsClass;
  net: { resolve(host: string, callback: (name: string, address?: string) => void): void };
  preference: {
    get(domain: string, key: string): unknown;
    set(domain: string, key: string, value: string): void;
    delete(domain: string, key: string): void;
  };
}

export function sdk<Name extends keyof SdkModules>(name: Name): SdkModules[Name] {
  return Modules.importNow(name) as SdkModules[Name];
}
