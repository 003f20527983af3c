// Every service that the adapter can offer on a port. A service's setting, simulator flag and mDNS
// name are all derived from its record here.
import type { Socket } from "../../hal/network.js";
import { deepFreeze } from "../base/frozen.js";
import type { Server } from "../server/server.js";

export interface Acceptor {
  accept(socket: Socket): void;
}

/** What a service can be built on. */
export interface ServiceParts {
  /** Throws in role terminal. */
  server(): Pick<Server, "accept">;
  startGateway(): Acceptor;
  startSsh(): Promise<Acceptor>;
}

export interface Service {
  /** The description of the service's setting, for `show -v`. */
  readonly summary: string;
  /** The DNS-SD service name, without underscores. */
  readonly announcedAs: string;
  /** Unless set, the service is offered only in role server. */
  readonly inEveryRole?: boolean;
  open(parts: ServiceParts): Promise<Acceptor> | Acceptor;
}

export const SERVICES = deepFreeze({
  rfc2217: {
    summary: "the Telnet port with RFC 2217",
    announcedAs: "telnet",
    open: (parts) => ({
      accept: (socket) => parts.server().accept(socket, { port: "rfc2217", speaksTelnet: true }),
    }),
  },
  tcp: {
    summary: "the raw TCP port",
    announcedAs: "xstty",
    open: (parts) => ({ accept: (socket) => parts.server().accept(socket, { port: "tcp" }) }),
  },
  watch: {
    summary: "a raw TCP port that only watches",
    announcedAs: "xstty-watch",
    open: (parts) => ({
      accept: (socket) => parts.server().accept(socket, { port: "watch", onlyWatches: true }),
    }),
  },
  modbus: {
    summary: "the Modbus TCP port",
    announcedAs: "mbap",
    open: (parts) => parts.startGateway(),
  },
  ssh: {
    summary: "the SSH port",
    announcedAs: "ssh",
    inEveryRole: true,
    open: (parts) => parts.startSsh(),
  },
} satisfies Record<string, Service>);

export type ServiceName = keyof typeof SERVICES;

export const SERVICE_NAMES = Object.freeze(Object.keys(SERVICES) as ServiceName[]);

export function serviceNamed(name: ServiceName): Service {
  return SERVICES[name];
}
