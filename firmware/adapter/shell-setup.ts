import type { Board } from "../../hal/board.js";
import type { Budget, Lease } from "../budget/budget.js";
import type { Process } from "../jobs/process.js";
import type { Command } from "../shell/command.js";
import { STANDARD_COMMANDS } from "../shell/commands/index.js";
import type { ShellOptions } from "../shell/shell.js";
import type { Boot } from "./boot.js";
import { leaseForJob } from "./memory.js";
import { StrayRejections } from "./stray-rejections.js";
import { VERSION } from "./version.js";

export interface ShellSetupParts {
  readonly board: Pick<Board, "name" | "clock" | "restarts">;
  readonly boot: Readonly<Pick<Boot, "uptime" | "reason" | "notices">>;
  readonly budget: Pick<Budget, "take">;
  readonly trial: { readonly notices: readonly string[] };
}

/** What every shell of the adapter has in common: its greeting and its commands. */
export class ShellSetup<Host> implements ShellOptions<Host> {
  readonly banner: string;
  readonly commands: readonly Command<Host>[];
  private readonly strays: StrayRejections;

  /** If commands share a name, the user's overrides the adapter's, which overrides the standard one. */
  constructor(
    readonly host: Host,
    private readonly parts: ShellSetupParts,
    private readonly usersCommands: readonly Command<Host>[],
    adaptersCommands: readonly Command<Host>[],
  ) {
    const { board } = parts;
    const all = [...usersCommands, ...adaptersCommands, ...STANDARD_COMMANDS];
    this.banner = `xstty on ${board.name}; type help`;
    this.commands = all.filter((one) => all.find(({ name }) => name === one.name) === one);
    this.strays = new StrayRejections(board.clock);
    board.restarts.catchRejections(this.strays.report.bind(this.strays));
  }

  notices(): readonly string[] {
    const { uptime, reason, notices } = this.parts.boot;
    return [
      `version ${VERSION}, up ${uptime}, last restart: ${reason}`,
      ...notices,
      ...this.parts.trial.notices,
    ];
  }

  admit(command: Command<Host>, args: readonly string[], isOnlyJob: boolean): Lease {
    const name = this.usersCommands.includes(command) ? undefined : command.name;
    return leaseForJob(this.parts.budget, name, args, isOnlyJob);
  }

  onJob(command: Command<Host>, process: Process, say: (message: string) => Promise<void>): void {
    if (this.usersCommands.includes(command)) this.strays.track({ process, say });
  }
}
