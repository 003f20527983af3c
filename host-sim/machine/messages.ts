// What passes between the `xstty sim` command and the simulated machine, on either engine.
// Bytes travel as text, one character each.
import type { Settings } from "../../firmware/adapter/settings.js";
import type { FrameFormat } from "../../hal/serial-port.js";
import type { FarEndLines } from "../hal/far-end.js";
import type { PlugWire } from "../hal/loopback-plug.js";
import type { Damage } from "../hal/wire.js";
import type { Scenario, Step } from "../scenario/format.js";
import type { View } from "./view.js";

export type PortName = "line" | "console";

export interface MachineOptions {
  readonly overrides: Partial<Settings>;
  /** What the store holds at power-on. */
  readonly stored: Readonly<Record<string, string>>;
  /** With a loopback plug on the line, which of its wires are cut. */
  readonly loopback?: readonly PlugWire[];
  /** The port that the user's own terminal is on. */
  readonly userPort: PortName;
  readonly sendsWires: boolean;
  readonly sendsSteps: boolean;
}

export type WireEvent = { readonly at: number } & (
  | {
      readonly wire: "tx" | "rx";
      readonly byte: number;
      readonly format: FrameFormat;
      readonly damage?: Damage;
    }
  | { readonly wire: "tx" | "rx"; readonly breaking: boolean }
  | { readonly lines: number }
);

export type SocketRequest = { type: "socket"; id: number } & (
  | { op: "listen"; port: number }
  | { op: "connect"; host: string; port: number }
  | { op: "write"; bytes: string }
  | { op: "want-data" }
  | { op: "close" }
);

export type SocketEvent = { type: "socket"; id: number } & (
  | { op: "open" }
  | { op: "accepted"; socket: number; address: string }
  | { op: "data"; bytes: string }
  | { op: "written"; count: number }
  | { op: "ended" }
  | { op: "failed"; reason: string }
);

export type ToMachine =
  | { type: "start"; options: MachineOptions }
  /** Answered by "hungry" when the far end can take more. */
  | { type: "send"; port: PortName; bytes: string }
  /** Like "send" to the user's port, but typed only as fast as it is read. No bytes means the end. */
  | { type: "script"; bytes?: string }
  | { type: "fault"; port: PortName; fault: "break" | Damage }
  | { type: "lines"; lines: FarEndLines }
  | { type: "stty"; words: string }
  | { type: "dialect"; name: string }
  | { type: "look" }
  | { type: "stored"; error?: string }
  | { type: "stop" }
  | SocketEvent;

export type FromMachine =
  | { type: "ready"; settings: Settings; portProblems: string[] }
  | { type: "failed"; message: string }
  | { type: "output"; port: PortName; bytes: string }
  | { type: "hungry"; port: PortName }
  | { type: "script-done" }
  /** The line's format or outputs have changed. */
  | { type: "line"; format: FrameFormat; dtr: boolean; rts: boolean; breaking: boolean }
  | { type: "wires"; events: WireEvent[] }
  | { type: "scenario"; header: Omit<Scenario, "name" | "steps"> }
  | { type: "step"; step: Step }
  | { type: "view"; view: View }
  /** No text means remove. */
  | { type: "store"; key: string; text?: string }
  | { type: "stopped"; at: number }
  | SocketRequest;

export type Send = (message: FromMachine) => void;
