import type { Board, ConsolePort } from "../../hal/board.js";
import type { Budget } from "../budget/budget.js";
import { ProcessTable } from "../jobs/process-table.js";
import { KeyRing } from "../keys/key-ring.js";
import { Losses } from "../net/losses.js";
import { Configuration } from "../settings/configuration.js";
import type { SettingTexts } from "../settings/definitions.js";
import type { Command } from "../shell/command.js";
import { Getty } from "../shell/getty.js";
import { Tty } from "../tty/tty.js";
import { Trial } from "../update/trial.js";
import { Boot } from "./boot.js";
import { ADAPTER_COMMANDS } from "./commands/index.js";
import { budgetFor } from "./memory.js";
import { Ports } from "./ports.js";
import { SerialLine } from "./serial-line.js";
import { ShellSetup } from "./shell-setup.js";
import { Shutdown } from "./shutdown.js";
import { Updater } from "./update-session.js";
import { WifiLink } from "./wifi-link.js";

export interface AdapterOptions {
  /** The user's own, which come before any of the same name. Safe mode does not ask for them. */
  readonly loadCommands?: () => readonly Command[];
  /** Used in place of what is saved. */
  readonly overrides?: Partial<SettingTexts>;
  /** Public keys that may log in by SSH, besides those that are stored. */
  readonly extraKeys?: readonly string[];
  /** The terminal on the line is known to speak UTF-8. The `stty` setting still has the last word. */
  readonly hasUtf8Terminal?: boolean;
}

/** The console is the recovery path, so no setting changes its modes. */
const CONSOLE = Object.freeze({ stty: "115200 clocal -hupcl iutf8", outputQueue: 512 });

/** The whole product, wired to a board. The shell's commands act on its public fields. */
export class Adapter {
  readonly boot: Boot;
  readonly settings: Configuration;
  readonly budget: Budget;
  readonly trial: Trial;
  readonly keys: KeyRing;
  readonly processes: ProcessTable;
  /** Those of calls out, and of admin sessions. */
  readonly sessionLosses = new Losses();
  readonly consolePort: ConsolePort;
  readonly console: Tty;
  readonly line: SerialLine<Adapter>;
  readonly wifi: WifiLink;
  readonly ports: Ports<Adapter>;
  readonly shutdown: Shutdown;

  constructor(
    readonly board: Board,
    { loadCommands, overrides, extraKeys, hasUtf8Terminal }: AdapterOptions = {},
  ) {
    const { clock, runs } = board;
    const boot = new Boot(board.restarts, clock);
    const settings = new Configuration(board, { overrides, isSafeMode: boot.isSafeMode });
    const { active, problem } = settings;
    if (problem !== undefined)
      boot.notify(`The saved settings are unreadable, so these are the defaults: ${problem}`);
    const budget = budgetFor(board, active);
    const keys = new KeyRing(board, extraKeys);
    const processes = new ProcessTable(clock);
    const usersCommands = boot.isSafeMode ? [] : (loadCommands?.() ?? []);
    const isOnline = (): boolean => this.wifi.isUpOrOff;
    const trial = new Trial({
      board,
      isReachable: () => this.ports.hasSsh && isOnline(),
      onFailure: () => void this.shutdown.restart(),
    });
    const shell = new ShellSetup<Adapter>(
      this,
      { board, boot, budget, trial },
      usersCommands,
      ADAPTER_COMMANDS,
    );

    this.consolePort = board.openConsole();
    const console = new Tty({ ...CONSOLE, port: this.consolePort, clock, runs });
    const consoleModes = { termios: console.tcgetattr(), winsize: console.tcgetwinsize() };
    const getty = new Getty(console, consoleModes, processes, shell);
    const line = new SerialLine(
      active,
      { board, budget, processes, shell, isOnline },
      hasUtf8Terminal,
    );
    const wifi = new WifiLink(board.wifi, clock, active);
    const losses = this.sessionLosses;
    const updater = new Updater(this);
    const ports = new Ports(active, {
      board,
      boot,
      budget,
      keys,
      line,
      losses,
      processes,
      shell,
      updater,
    });

    this.boot = boot;
    this.settings = settings;
    this.budget = budget;
    this.trial = trial;
    this.keys = keys;
    this.processes = processes;
    this.console = console;
    this.line = line;
    this.wifi = wifi;
    this.ports = ports;
    this.shutdown = new Shutdown(this, getty);
  }
}
