// How a port stops and starts its output by itself, as STOP and START arrive. The discipline says
// what each byte means, in a table of 256 entries made of these bits. uart-receive.c has the same rule.
import { FRAMING_ERROR, NO_FAULT, PARITY_ERROR } from "./serial-port.js";

export const KEY_STOPS = 0x01;
/** With KEY_STOPS, the byte does whichever of the two changes something. */
export const KEY_STARTS = 0x02;
/** The next byte is quoted. */
export const KEY_QUOTES = 0x04;
/** A quoted byte does this and nothing else. */
export const KEY_STARTS_IF_QUOTED = 0x08;
/** Without these, a byte with such damage is passed over. */
export const KEY_DESPITE_PARITY = 0x10;
export const KEY_DESPITE_FRAMING = 0x20;

// The state that the keys change.
export const FLOW_STOPPED = 0x01;
export const FLOW_QUOTED = 0x02;

function isHeeded(key: number, fault: number): boolean {
  if (fault === PARITY_ERROR) return (key & KEY_DESPITE_PARITY) !== 0;
  if (fault === FRAMING_ERROR) return (key & KEY_DESPITE_FRAMING) !== 0;
  return fault === NO_FAULT;
}

/** The state after a byte, given its entry in the table and its kind of fault. */
export function followKey(state: number, key: number, fault: number): number {
  if (!isHeeded(key, fault)) return state;
  const wasStopped = state & FLOW_STOPPED;
  if (state & FLOW_QUOTED) return key & KEY_STARTS_IF_QUOTED ? 0 : wasStopped;
  const changes = key & (wasStopped ? KEY_STARTS : KEY_STOPS);
  return (changes ? wasStopped ^ FLOW_STOPPED : wasStopped) | (key & KEY_QUOTES ? FLOW_QUOTED : 0);
}
