/**
 * - settled: the running image is confirmed.
 * - on trial: this is an update's first boot. Until `confirm`, any restart rolls it back.
 * - rolled back: the last update was never confirmed, and the previous image is running.
 */
export type SlotState = "settled" | "on trial" | "rolled back";

/** The two OTA slots: one is running, and updates go to the other. A failed call throws or rejects. */
export interface Slots {
  /** The size in bytes of the largest image that fits both slots. */
  readonly capacity: number;
  state(): SlotState;

  /** Starts writing the inactive slot. Until `commit`, any restart boots the running image. */
  begin(): Promise<void> | void;
  /** Await each call before the next. A call blocks for at most one sector erase. */
  append(bytes: Uint8Array, start: number, end: number): Promise<void> | void;
  /** Checks that the written image is valid for this chip, and selects it for the next boot, on trial. */
  commit(): Promise<void> | void;
  abandon(): void;

  confirm(): Promise<void> | void;
}
