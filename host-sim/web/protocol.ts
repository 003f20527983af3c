import type { ToMachine, WireEvent } from "../machine/messages.js";
import type { View } from "../machine/view.js";

export type FromPage = Extract<
  ToMachine,
  { type: "keys" | "window" | "fault" | "lines" | "stty" | "preset" | "dialect" }
>;

export type ToPage =
  | {
      type: "choices";
      dialects: readonly string[];
      presets: readonly string[];
      speeds: readonly number[];
    }
  | { type: "output"; bytes: string; isScrollback?: boolean }
  | { type: "wires"; events: WireEvent[] }
  | { type: "view"; view: View };
