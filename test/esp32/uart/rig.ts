import { OUTPUT_LINES } from "../../../hal/modem-lines.js";
import { FAULT_KIND_MASK, FAULT_VALUE_SHIFT } from "../../../hal/serial-port.js";
import { FarEnd } from "../../../host-sim/hal/far-end.js";
import { fromLatin1 } from "../../../host-sim/hal/latin1.js";

export const NO_FLOW = { cts: false, rts: false, stop: -1, start: -1 };
const FAULT_NAMES = ["", "parity", "framing", "break", "overrun", "silence"];

export const codes = (text) => [...fromLatin1(text)];

/** Bytes with no short period, so that a slip of a whole buffer shows. */
export const pattern = (length) => Array.from({ length }, (_, at) => (at * 7 + (at >> 8)) & 0xff);

/** A port with a far end plugged into its wire, and a record of all that happens to either. */
export class Rig {
  /** What script has read: numbers for good bytes, and words for faults. */
  received = [];
  /** What the far end has got. */
  sent = [];
  /** Frames and breaks on TX, and the listener's calls, each with its time. */
  wireLog = [];
  driverLog = [];
  calls = [];
  formatChanges = 0;
  outputChanges = [];
  reads = true;
  private unwritten = new Uint8Array(0);

  /** `open` returns the port, and `wire` is what a FarEnd plugs into. */
  constructor({ clock, wire, open }, { format, flow, obeys, reaction, listens = true } = {}) {
    Object.assign(this, { clock, wire, open, port: open() });
    this.setFormat(format);
    this.port.setFlowControl({ ...NO_FLOW, ...flow });
    this.port.setLines(OUTPUT_LINES, OUTPUT_LINES);
    this.far = new FarEnd(wire, {
      obeys,
      reaction,
      onByte: (byte) => this.sent.push(byte),
      onFormat: () => this.formatChanges++,
      onLines: (lines) => this.outputChanges.push(lines),
    });
    this.outputChanges = [];
    const log = (side, what) => side === "tx" && this.wireLog.push({ what, at: clock.now() });
    wire.probes.push({
      frame: log,
      breaking: (side, on) => log(side, on ? "break" : "mark"),
      lines: () => undefined,
      driver: (on) => this.driverLog.push({ on, at: clock.now() }),
    });
    if (listens) this.listen();
  }

  setFormat(format) {
    this.port.setFormat({ baud: 9600, dataBits: 8, parity: "none", stopBits: 1, ...format });
  }

  listen() {
    const note = (name, value) => this.calls.push({ name, value, at: this.clock.now() });
    this.port.listen({
      onReadable: (waiting) => {
        note("readable", waiting);
        if (this.reads) this.read();
      },
      onWritable: () => {
        note("writable", this.port.unsent());
        this.writeMore();
      },
      onLines: (changed) => note("lines", changed),
    });
  }

  callsOf(wanted) {
    return this.calls.filter(({ name }) => name === wanted);
  }

  /** Takes up to `most` bytes and faults. */
  read(most = Infinity) {
    while (most > 0) {
      const buffer = new Uint8Array(Math.min(most, 100));
      const count = this.port.read(buffer);
      this.received.push(...buffer.subarray(0, count));
      most -= count || 1;
      if (count > 0) continue;
      const fault = this.port.readFault();
      if (fault === 0) return;
      this.received.push(`${FAULT_NAMES[fault & FAULT_KIND_MASK]} ${fault >> FAULT_VALUE_SHIFT}`);
    }
  }

  /** What does not fit is written when the port says that it has room. */
  write(bytes) {
    this.unwritten = Uint8Array.from([...this.unwritten, ...bytes]);
    this.writeMore();
  }

  frames(count) {
    return this.clock.advance(count * this.wire.frameMs);
  }

  private writeMore() {
    const { unwritten } = this;
    if (unwritten.length === 0) return;
    this.unwritten = unwritten.subarray(this.port.write(unwritten, 0, unwritten.length));
  }
}
