import type { Clock, Timer } from "../../hal/clock.js";
import type { SerialPort } from "../../hal/serial-port.js";
import type { InputQueue } from "../discipline/input-queue.js";
import type { Input } from "../discipline/input.js";
import type { Intake } from "./intake.js";

// A flood must not keep the rest of the firmware from running.
const BURSTS_PER_TURN = 6;
const STEPS_PER_TURN = 128;
const MOST_FLUSHED = 8192;
/** Waiting for a reader ends while the port still has this much room, so that ^C gets in. */
const PORT_MARGIN = 512;
const UNKNOWN = -1;

/**
 * - idle: the port had nothing more.
 * - behind: it may have more, for the next turn.
 * - midway: the discipline is part-way through a burst, and reads and writes must wait for the rest.
 * - crowded: a burst waits for a reader to make room.
 */
type State = "idle" | "behind" | "midway" | "crowded";

/** The port will report any later bytes. Polling for them now could loop for as long as data arrives. */
function isCaughtUp(taken: number, waiting: number): boolean {
  return waiting !== UNKNOWN && taken >= waiting;
}

export interface ReceiverParts {
  readonly intake: Readonly<Intake>;
  readonly input: Readonly<Pick<Input, "pace" | "flush" | "retypePending" | "retypeIfPending">>;
  readonly queue: Readonly<
    Pick<InputQueue, "size" | "readable" | "gaps" | "awaitsNewline" | "isCrowded">
  >;
  readonly device: {
    wakeReaders(): void;
    wantsInput(): boolean;
    /** Input needs no processing, so it can go straight to a reader. */
    isPlain(): boolean;
    /** Called after each batch of input processing. */
    afterInput(): void;
  };
  readonly port: Pick<SerialPort, "receiveRoom" | "throttle">;
  readonly clock: Clock;
}

/**
 * Decides when bytes move from the port into the discipline, and holds the far end back when they
 * pile up.
 *
 * After a stall the port may hold more than the input queue does, and readers run only between
 * turns. So a full queue is given a grace, with the backlog left in the port, before the overflow
 * rules apply.
 */
export class Receiver {
  state: State = "idle";
  /** While this is so, a read may take its bytes from `Intake.readInto`. */
  isOffering = false;
  private mayOffer = false;
  private throttled = false;
  /** A reader needs more input before it can use what is queued. */
  private isMoreWanted = false;
  private graceIsOver = false;
  private grace: Timer | undefined = undefined;
  private nextTurn: Timer | undefined = undefined;
  private readonly lowWater: number;

  constructor(
    private readonly parts: ReceiverParts,
    maxInput: number,
    private readonly graceMs: number,
  ) {
    this.lowWater = maxInput >> 2;
  }

  /** Does one turn's work. `waiting` is how much the port has said that it holds. */
  pump(waiting: number): void {
    if (this.mayOffer && this.offer(waiting)) return;
    const { input, device } = this.parts;
    input.pace.allow(STEPS_PER_TURN);
    const before = this.state;
    const left = before === "midway" || before === "crowded" ? this.deliver() : "behind";
    // A reader that keeps making room keeps its grace.
    if (before === "crowded" && left !== "crowded") this.cancelGrace();
    // Readers get their turn between two long bursts.
    this.enter(left === "behind" && before !== "midway" ? this.takeFromPort(waiting) : left);
    this.isMoreWanted = false;
    device.afterInput();
    this.updateThrottle();
  }

  /** Reads what the port has buffered, without waiting for `onReadable`. */
  catchUp(): void {
    this.pump(UNKNOWN);
  }

  /** Starts the retyping that PENDIN asks for. Returns whether a read may go ahead. */
  prepareRead(): boolean {
    const { input } = this.parts;
    if (input.retypePending && this.state !== "midway") {
      input.retypeIfPending();
      this.state = "midway";
      this.pump(UNKNOWN);
    }
    return this.state !== "midway";
  }

  /** A read has made room. */
  noteRoom(): void {
    this.graceIsOver = false;
    if (this.state === "crowded") this.pumpSoon();
    if (this.throttled) this.updateThrottle();
  }

  /** Stops throttling the sender until its next burst, however full the queue is. */
  askForMore(): void {
    this.isMoreWanted = true;
    if (!this.parts.queue.isCrowded()) this.noteRoom();
  }

  /** Something other than input has changed the terminal's state. */
  followChange(): void {
    this.mayOffer = this.parts.device.isPlain();
    this.noteRoom();
    this.updateThrottle();
  }

  /** TIOCSTI. */
  type(byte: number): void {
    const { input, intake, device } = this.parts;
    input.pace.allow(Infinity);
    intake.type(byte);
    device.afterInput();
  }

  /** Flushes the backlog too, by way of the discipline, so that a START or ^C in it still acts. */
  flush(): void {
    const { input, intake } = this.parts;
    this.graceIsOver = false;
    this.cancelGrace();
    for (let flushed = 0; flushed < MOST_FLUSHED;) {
      input.flush();
      input.pace.allow(STEPS_PER_TURN);
      if (this.deliver() !== "behind") continue;
      const count = intake.fetch();
      if (count === 0) break;
      flushed += count;
    }
    input.flush();
    this.enter(intake.isEmpty() ? "behind" : "midway");
  }

  stop(): void {
    this.grace?.cancel();
    this.nextTurn?.cancel();
  }

  /**
   * The one short cut. Input that needs no processing goes from the port straight to the
   * readers, which halves the server's load. Returns whether they took all of it.
   */
  private offer(waiting: number): boolean {
    const { intake, queue, device } = this.parts;
    if (this.state !== "idle" || queue.size > 0 || queue.gaps !== undefined) return false;
    if (queue.awaitsNewline) return false;
    const before = intake.bypassed;
    this.isOffering = true;
    device.wakeReaders();
    this.isOffering = false;
    return isCaughtUp(intake.bypassed - before, waiting);
  }

  private takeFromPort(waiting: number): State {
    for (let bursts = 0, taken = 0; bursts < BURSTS_PER_TURN; bursts++) {
      const count = this.parts.intake.fetch();
      if (count === 0) return "idle";
      taken += count;
      const state = this.deliver();
      if (state !== "behind") return state;
      if (isCaughtUp(taken, waiting)) return "idle";
    }
    return "behind";
  }

  /** Hands over what the intake holds. "behind" means that all of it has been dealt with. */
  private deliver(): State {
    const { intake, input, queue, device } = this.parts;
    if (!device.wantsInput()) intake.discard();
    if (!(intake.holdsFault && queue.isCrowded())) intake.deliver(true);
    if (input.pace.isSpent) return "midway";
    if (intake.isEmpty()) return "behind";
    if (this.mayWait()) return "crowded";
    intake.deliver(false);
    return input.pace.isSpent ? "midway" : "behind";
  }

  private enter(state: State): void {
    this.state = state;
    if (state === "idle") return;
    if (state !== "crowded") return this.pumpSoon();
    if (this.graceMs === Infinity) return;
    this.grace ??= this.parts.clock.after(this.graceMs, () => {
      this.grace = undefined;
      this.graceIsOver = true;
      this.pump(UNKNOWN);
    });
  }

  private mayWait(): boolean {
    if (this.graceMs === Infinity) return true;
    return this.graceMs > 0 && !this.graceIsOver && this.parts.port.receiveRoom() > PORT_MARGIN;
  }

  private cancelGrace(): void {
    this.grace?.cancel();
    this.grace = undefined;
  }

  private updateThrottle(): void {
    const { queue, port } = this.parts;
    const { throttled, lowWater } = this;
    // With nothing to read, only more input can ever make room.
    const held =
      queue.size > (throttled ? lowWater : 3 * lowWater) &&
      queue.readable > 0 &&
      !this.isMoreWanted;
    if (held === throttled) return;
    this.throttled = held;
    port.throttle(held);
  }

  private pumpSoon(): void {
    this.nextTurn ??= this.parts.clock.after(0, () => {
      this.nextTurn = undefined;
      this.pump(UNKNOWN);
    });
  }
}
