import { FLOW_STOPPED, followKey } from "../../hal/flow-keys.js";
import {
  FAULT_KIND_MASK,
  FAULT_VALUE_SHIFT,
  NO_FAULT,
  OVERRUN,
  SILENCE,
} from "../../hal/serial-port.js";
import { Fifo } from "./fifo.js";

/** What a port has received and script has not yet taken, and what its STOPs and STARTs add up to. */
export class ReceiveRing {
  /** Entries are faults; a good byte is the value of one whose kind is NO_FAULT. */
  private readonly entries = new Fifo();
  private lost = 0;
  /** A key that found no room but has stopped or started output, which the discipline must hear. */
  private lateKey: number | undefined;
  private owesSilence = false;
  private keys: Uint8Array = new Uint8Array(256);
  private keyState = 0;

  constructor(readonly size: number) {}

  get length(): number {
    return this.entries.length;
  }

  get isStopped(): boolean {
    return (this.keyState & FLOW_STOPPED) !== 0;
  }

  push(entry: number): void {
    const { isStopped } = this;
    this.follow(entry);
    if (this.length < this.size) {
      this.entries.push(entry);
    } else if (isStopped === this.isStopped) {
      this.lost++;
    } else if (this.lateKey === undefined) {
      this.lateKey = entry;
    } else {
      // The two undo each other.
      this.lateKey = undefined;
      this.lost += 2;
    }
  }

  markSilence(): void {
    this.owesSilence = true;
    this.reportLost();
  }

  read(target: Uint8Array): number {
    const { entries } = this;
    let count = 0;
    while (count < target.length && entries.length > 0 && !(entries.peek() & FAULT_KIND_MASK)) {
      target[count++] = entries.shift() >> FAULT_VALUE_SHIFT;
    }
    return count;
  }

  readFault(): number {
    const { entries } = this;
    return entries.length > 0 && entries.peek() & FAULT_KIND_MASK ? entries.shift() : NO_FAULT;
  }

  /** Uses new room to tell of what was lost, at the place where it is missing. Returns whether it did. */
  reportLost(): boolean {
    const before = this.length;
    if (this.lost > 0 && this.length < this.size) {
      this.entries.push(OVERRUN | (this.lost << FAULT_VALUE_SHIFT));
      this.lost = 0;
    }
    if (this.lateKey !== undefined && this.length < this.size) {
      this.entries.push(this.lateKey);
      this.lateKey = undefined;
    }
    if (this.owesSilence && this.length < this.size) {
      this.entries.push(SILENCE);
      this.owesSilence = false;
    }
    return this.length > before;
  }

  obeyKeys(keys: Uint8Array, state: number): void {
    this.keys = keys.slice();
    this.keyState = state;
    for (const entry of this.entries) this.follow(entry);
    if (this.lateKey !== undefined) this.follow(this.lateKey);
  }

  private follow(entry: number): void {
    const key = this.keys[(entry >> FAULT_VALUE_SHIFT) & 0xff];
    this.keyState = followKey(this.keyState, key, entry & FAULT_KIND_MASK);
  }
}
