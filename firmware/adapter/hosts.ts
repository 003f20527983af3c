// What more than one of the adapter's commands asks of it.
import type { Process } from "../jobs/process.js";
import type { TtyFile } from "../tty/file.js";
import type { Settings } from "./settings.js";

export interface SettingsHost {
  /** What `set` changes and `save` stores. */
  readonly settings: Settings;
  /** All or none. Throws a SettingError. */
  changeSettings(changes: Partial<Settings>): void;
}

export interface LineLender {
  /** Takes the line from its role until the process ends. It comes raw, at its usual speed. */
  borrowLine(process: Process): Promise<TtyFile>;
}
