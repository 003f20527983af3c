// What passes between the `xstty sim` command and the simulated machine, on either engine.
// Bytes travel as text, one character each.
import type { SettingTexts } from "../../firmware/settings/definitions.js";
import type { ChipName } from "../../hal/board.js";
import type { Restart } from "../../hal/restarts.js";
import type { FrameFormat } from "../../hal/serial-port.js";
import type { FarEndLines } from "../hal/far-end.js";
import type { PlugWire } from "../hal/loopback-plug.js";
import type { Damage } from "../hal/wire.js";
import type { Scenario, Step } from "../scenario/format.js";
import type { View } from "./view.js";

export type PortName = "line" | "console";

export interface MachineOptions {
  readonly overrides: Partial<SettingTexts>;
  readonly stored: Readonly<Record<string, string | undefined>>;
  /** The chip whose memory budget applies. */
  readonly chip?: ChipName;
  readonly lastRestart: Restart;
  readonly bootCount: number;
  /** The time at which the clock starts, so that traces carry on after a crash. */
  readonly startMs: number;
  /** The numeric address that the network ports are on. */
  readonly listenAddress: string;
  /** With a loopback plug on the line, which of its wires are cut. */
  readonly loopback?: readonly PlugWire[];
  /** The port that the user's own terminal is on. */
  readonly userPort: PortName;
  readonly hasUtf8Terminal?: boolean;
  /** In OpenSSH's one-line form. They may log in as any user, and are not saved. */
  readonly authorizedKeys?: readonly string[];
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
  | { readonly de: boolean }
);

export type ToMachine =
  | { type: "start"; options: MachineOptions }
  /** Answered by "hungry" when the far end can take more. */
  | { type: "send"; port: PortName; bytes: string }
  /** Like "send" to the user's port, but no faster than the terminal has room for it. */
  | { type: "keys"; bytes: string }
  /** The size of the user's terminal. */
  | { type: "window"; rows: number; columns: number }
  /** Like "keys", but each line only once something waits to read it. No bytes means the end. */
  | { type: "script"; bytes?: string }
  | { type: "fault"; port: PortName; fault: "break" | Damage }
  | { type: "lines"; lines: FarEndLines }
  | { type: "stty"; words: string }
  | { type: "preset"; name: string }
  | { type: "dialect"; name: string }
  | { type: "look" }
  | { type: "stored"; error?: string }
  /** The watchdog's, answered by "pong". */
  | { type: "ping" }
  | { type: "stop" };

export type FromMachine =
  | {
      type: "ready";
      isServer: boolean;
      ports: { name: string; port: number }[];
      portProblems: string[];
    }
  | { type: "failed"; message: string }
  | { type: "output"; port: PortName; bytes: string }
  | { type: "hungry"; port: PortName }
  /** So many more bytes of the script have been used. */
  | { type: "typed"; count: number }
  | { type: "script-done" }
  /** The line's format or outputs have changed. The outputs are left out while the board boots or stops. */
  | {
      type: "line";
      format: FrameFormat;
      outputs?: { dtr: boolean; rts: boolean; breaking: boolean };
    }
  /** For standard error. */
  | { type: "trace"; text: string }
  | { type: "wires"; events: WireEvent[] }
  | { type: "scenario"; header: Omit<Scenario, "name" | "steps"> }
  | { type: "step"; step: Step }
  | { type: "view"; view: View }
  /** No text means remove. */
  | { type: "store"; key: string; text?: string }
  /** Appends to an OTA slot, or erases it if there are no bytes. Acknowledged by "stored". */
  | { type: "slot"; slot: number; bytes?: string }
  | { type: "boot-count"; count: number }
  | { type: "pong" }
  | { type: "stopped"; at: number };

export type Send = (message: FromMachine) => void;
