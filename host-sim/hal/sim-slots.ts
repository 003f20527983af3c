import type { Slots, SlotState } from "../../hal/slots.js";
import type { Store } from "../../hal/store.js";
import { SLOT_BYTES } from "../flash/layout.js";

const ESP_IMAGE_MAGIC = 0xe9;
/** The store key that stands in for otadata. Its value is `SLOT STATE`: a SlotState, or `new`. */
const RECORD = "slots";

/** Where the slots' bytes go. */
export interface SlotFiles {
  /** Without `bytes`, erases the slot. */
  append(slot: number, bytes?: Uint8Array): Promise<void>;
}

/** Simulates the two OTA slots and the bootloader. The same firmware runs whatever a slot holds. */
export class SimSlots implements Slots {
  readonly capacity = SLOT_BYTES;
  private running = 0;
  private currentState: SlotState = "settled";
  /** Bytes written since `begin`, or undefined if no update is in progress. */
  private written: number | undefined;

  constructor(
    private readonly store: Store,
    private readonly files: SlotFiles,
  ) {}

  /** Selects the slot or rolls back, as the bootloader does. Call it before each boot. */
  boot(): void {
    const [, slot = "0", state = "settled"] =
      /^([01]) (new|on trial|rolled back)?/.exec(this.store.read(RECORD) ?? "") ?? [];
    const rollsBack = state === "on trial";
    this.running = rollsBack ? 1 - Number(slot) : Number(slot);
    this.currentState = rollsBack
      ? "rolled back"
      : state === "new"
        ? "on trial"
        : (state as SlotState);
    this.written = undefined;
    if (this.currentState !== state)
      this.record(this.running, this.currentState).catch(() => undefined);
  }

  state(): SlotState {
    return this.currentState;
  }

  async begin(): Promise<void> {
    if (this.currentState === "on trial")
      throw new Error("the other slot cannot be written: this one is on trial");
    await this.confirm();
    await this.files.append(1 - this.running);
    this.written = 0;
  }

  async append(bytes: Uint8Array, start: number, end: number): Promise<void> {
    const { written } = this;
    const fits = written !== undefined && written + end - start <= this.capacity;
    if (!fits || (written === 0 && bytes[start] !== ESP_IMAGE_MAGIC))
      throw new Error("the other slot refuses it");
    this.written = written + end - start;
    await this.files.append(1 - this.running, bytes.slice(start, end));
  }

  async commit(): Promise<void> {
    if (!this.written) throw new Error("it is no image that this chip can boot");
    this.written = undefined;
    await this.record(1 - this.running, "new");
  }

  abandon(): void {
    this.written = undefined;
  }

  async confirm(): Promise<void> {
    await this.record(this.running, "settled");
    this.currentState = "settled";
  }

  private record(slot: number, state: string): Promise<void> {
    return this.store.write(RECORD, `${slot} ${state}\n`);
  }
}
