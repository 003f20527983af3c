import { INPUT_LINES, LINE_BITS, TIOCM_CTS, TIOCM_RI } from "../../../hal/modem-lines.js";
import { BREAK, characterMs, FRAMING_ERROR, PARITY_ERROR } from "../../../hal/serial-port.js";
import { FIFO_SIZE, HW, Registers } from "./registers.js";

const RX_TIMEOUT_BITS = 15;

/**
 * One UART of the chip, as uart-hw.h describes it. Its wire side is SimUart's, so that a FarEnd
 * plugs in. What only a board could settle is a quirk:
 * - `latencyMs`: from a condition to its handler.
 * - `flagsFirst`: a parity error is flagged a bit's time before its byte reaches the FIFO.
 * - `breakFlag`: "with" the break's NUL, or "before" or "after" it.
 * - `doneIsEarly`: TX_DONE is flagged a bit's time before the last stop bit has left.
 * - `doneIsLevel`: TX_DONE is high whenever the FIFO is empty, and the idle flag does not lag,
 *   as in Espressif's QEMU.
 * - `breakIsUnframed`: a break flags no framing error.
 */
export class ModelledUart {
  format = { baud: 9600, dataBits: 8, parity: "none", stopBits: 1 };
  probes = [];
  registers = new Registers(this);
  inputs = INPUT_LINES & ~TIOCM_RI;
  outputs = 0;
  rxFifo = [];
  txFifo = [];
  interrupts = 0;
  /** Called between the handler's looks at the receiver, where a byte can slip in. */
  duringHandler;

  constructor(clock, handlers, quirks) {
    Object.assign(this, { clock, handlers });
    this.quirks = { latencyMs: 0.002, breakFlag: "with", ...quirks };
  }

  get bitMs() {
    return 1000 / this.format.baud;
  }

  get frameMs() {
    return characterMs(this.format);
  }

  plugIn(peer) {
    this.peer = peer;
    peer.onLines(this.outputs);
  }

  getLines() {
    return this.inputs | this.outputs;
  }

  arrive(kind, byte) {
    if (kind === BREAK) return this.arriveBreak();
    const flags = kind === PARITY_ERROR ? HW.parity : kind === FRAMING_ERROR ? HW.framing : 0;
    this.latch(flags);
    if (flags === HW.parity && this.quirks.flagsFirst) this.shortly(() => this.store(byte));
    else this.store(byte);
  }

  driveInputs(mask, levels) {
    const changed = (this.inputs ^ levels) & mask & INPUT_LINES;
    this.inputs ^= changed;
    for (const line of Object.values(LINE_BITS).filter((bit) => bit & changed)) {
      this.clock.hardwareAfter(this.quirks.latencyMs, () => this.isOn && this.handlers.line(line));
    }
    this.update();
  }

  switchOn() {
    Object.assign(this, { isOn: true, conditions: 0, txFifo: [], obeysCts: false });
    this.registers.resetInput();
  }

  switchOff() {
    this.isOn = this.wantsTxRoom = this.wantsTxDone = this.timedOut = this.ctsIsMasked = false;
    this.invertTx(false);
    this.driveOutputs(0);
  }

  driveOutputs(lines) {
    if (lines === this.outputs) return;
    this.outputs = lines;
    this.peer?.onLines(lines);
  }

  /** The transmitter carries on regardless, and no frame that meets an inversion survives. */
  invertTx(inverted) {
    if (inverted === Boolean(this.inverted)) return;
    this.inverted = inverted;
    this.frameIsSpoilt = true;
    for (const probe of this.probes) probe.breaking("tx", inverted);
    this.peer?.onBreak(inverted);
  }

  latch(flags) {
    if (!this.isOn || !flags) return;
    this.conditions |= flags;
    this.update();
  }

  /** The raised conditions, without TX_DONE unless the driver has enabled it. */
  flagged() {
    const level = this.quirks.doneIsLevel && this.txFifo.length === 0 ? HW.txDone : 0;
    return (this.conditions | level) & (this.wantsTxDone ? ~0 : ~HW.txDone);
  }

  store(byte) {
    if (!this.isOn) return;
    if (this.rxFifo.length < FIFO_SIZE) this.rxFifo.push(byte & this.dataMask);
    else Object.assign(this, { hasOverflowed: true, conditions: this.conditions | HW.overflow });
    this.silence?.cancel();
    this.silence = this.clock.hardwareAfter(RX_TIMEOUT_BITS * this.bitMs, () => {
      this.timedOut = this.rxFifo.length > 0;
      this.update();
    });
    this.update();
  }

  /** Starts whatever the present state calls for: a frame, or an interrupt. */
  update() {
    const mayStart = !this.obeysCts || (this.inputs & TIOCM_CTS && !this.ctsIsMasked);
    if (!this.shifting && this.txFifo.length > 0 && mayStart) this.startFrame();
    if (this.pendingInterrupt || !this.wantsInterrupt()) return;
    this.pendingInterrupt = this.clock.hardwareAfter(this.quirks.latencyMs, () => {
      if (this.wantsInterrupt()) {
        this.interrupts++;
        this.handlers.uart();
      }
      this.pendingInterrupt = undefined;
      this.update();
    });
  }

  private get dataMask() {
    return (1 << this.format.dataBits) - 1;
  }

  private wantsInterrupt() {
    const hasRoom = this.wantsTxRoom && this.txFifo.length < this.txThreshold;
    const hasInput = this.timedOut || this.rxFifo.length >= this.rxThreshold;
    return this.isOn && (this.flagged() !== 0 || hasRoom || hasInput);
  }

  private startFrame() {
    const byte = this.txFifo.shift() & this.dataMask;
    this.frameIsSpoilt = this.inverted;
    this.frameStartedAt = this.clock.now();
    for (const probe of this.probes) probe.frame("tx", byte, this.format);
    if (this.quirks.doneIsEarly) {
      this.clock.hardwareAfter(
        this.frameMs - this.bitMs,
        () => this.txFifo.length === 0 && this.latch(HW.txDone),
      );
    }
    this.shifting = this.clock.hardwareAfter(this.frameMs, () => {
      this.shifting = undefined;
      if (!this.frameIsSpoilt) this.peer?.onByte(byte);
      if (this.txFifo.length === 0 && !this.quirks.doneIsEarly) this.conditions |= HW.txDone;
      this.update();
    });
  }

  private arriveBreak() {
    const { breakFlag, breakIsUnframed } = this.quirks;
    const damage =
      (breakIsUnframed ? 0 : HW.framing) | (this.format.parity === "odd" ? HW.parity : 0);
    if (breakFlag === "before") {
      this.latch(HW.break | damage);
      return this.shortly(() => this.store(0));
    }
    this.store(0);
    this.latch(damage);
    if (breakFlag === "with") this.latch(HW.break);
    else this.shortly(() => this.latch(HW.break));
  }

  private shortly(callback) {
    this.clock.hardwareAfter(this.bitMs, callback);
  }
}
