// sockets-core.h, from JavaScript. A socket is a small number, and a result below zero is a failure.
import { FAILURES } from "../network.js";

export const WOULD_BLOCK = -1;
export const ADDRESS_SIZE = 48;

/** From -2 downwards. */
const REASONS: readonly string[] = Object.freeze([
  FAILURES.refused,
  FAILURES.reset,
  FAILURES.timedOut,
  FAILURES.unreachable,
  FAILURES.unknownHost,
  FAILURES.noSocket,
  FAILURES.inUse,
  FAILURES.denied,
  FAILURES.noSuchAddress,
]);

export function reasonFor(failure: number): string {
  return REASONS[-2 - failure];
}

type Call<Args extends unknown[] = []> = (socket: number, ...args: Args) => number;
type Opener = (host: string, port: number) => number;

/** `onNews` gets a bit for each socket that has any. It replaces an earlier one. */
export const tcpStart = native("xstty_tcp_start") as (onNews: (sockets: number) => void) => number;
export const tcpFree = native("xstty_tcp_free") as () => number;
export const tcpListen = native("xstty_tcp_listen") as Opener;
export const tcpAccept = native("xstty_tcp_accept") as Call<[address: Uint8Array]>;
export const tcpConnect = native("xstty_tcp_connect") as Opener;
export const tcpStatus = native("xstty_tcp_status") as Call;
export const tcpRead = native("xstty_tcp_read") as Call<[Uint8Array, length: number]>;
export const tcpWrite = native("xstty_tcp_write") as Call<[Uint8Array, start: number, end: number]>;
export const tcpClose = native("xstty_tcp_close") as Call;
