import type { Signal } from "../jobs/signals.js";

/** What goes into and comes out of a terminal's discipline. */
export type TtyEvent =
  | { readonly type: "receive" | "write"; readonly bytes: Uint8Array }
  /** `size` is how many bytes the read had room for. */
  | { readonly type: "read"; readonly bytes: Uint8Array; readonly size: number }
  | { readonly type: "fault"; readonly kind: Exclude<Fault, "overrun">; readonly byte: number }
  | { readonly type: "lines"; readonly changed: number }
  | { readonly type: "settings" }
  | { readonly type: "flush"; readonly input: boolean; readonly output: boolean }
  | { readonly type: "suspend"; readonly suspended: boolean }
  | { readonly type: "signal"; readonly signal: Signal };

export type Fault = "parity" | "framing" | "break" | "overrun";

/** Where the parts send events. While nobody observes, none is even made. */
export interface Tap {
  readonly observer?: (event: TtyEvent) => void;
}

/** Told in the terminal's own turn, once the discipline is at rest. */
export interface Watcher {
  /** Input has come, and `readNow` may find something. */
  onReadable?(): void;
  /** These modem lines have changed, as TIOCM_ bits. */
  onLines?(changed: number): void;
  onFault?(fault: Fault): void;
  /** The carrier has dropped, and this file is cut off. */
  onHangup?(): void;
}
