import type { ProcessTable } from "../jobs/process-table.js";
import type { Process } from "../jobs/process.js";
import { BS, DEL } from "../base/ascii.js";
import { _POSIX_VDISABLE, ECHO, ICANON, O_NOCTTY, TCIFLUSH, TCSANOW } from "../termios/flags.js";
import { VERASE, VERASE2 } from "../termios/flags.js";
import type { SttyState } from "../termios/stty.js";
import { cfmakeraw, copyTermios, type Termios } from "../termios/termios.js";
import type { TtyFile } from "../tty/file.js";
import type { Tty } from "../tty/tty.js";
import { writeAll, type ErrorStream } from "./command.js";
import { Shell, type ShellOptions } from "./shell.js";

/** Long enough for a modem to see DTR low, and it keeps a failing shell from spinning. */
const REST_MS = 250;
/** The restart delay of a startup command doubles at each exit, and resets after a run over the maximum. */
const FIRST_BACK_OFF_MS = 1000;
const LONGEST_BACK_OFF_MS = 30_000;

/** A command that runs instead of the prompt, and is restarted whenever the network is up. */
export interface Startup {
  readonly command: string;
  readonly isOnline: () => boolean;
}

/** Makes both BS and DEL erase, since the terminal's erase key may send either. */
export function withBothEraseKeys(modes: Readonly<Termios>): Termios {
  const termios = copyTermios(modes);
  const { c_cc } = termios;
  if (c_cc[VERASE2] === _POSIX_VDISABLE || c_cc[VERASE2] === c_cc[VERASE])
    c_cc[VERASE2] = c_cc[VERASE] === BS ? DEL : BS;
  return termios;
}

/** Starts a shell whenever the terminal has carrier, and again after each exit or hangup. */
export class Getty<Host> {
  private readonly process: Process;
  private shell: Process | undefined;

  constructor(
    private readonly tty: Tty,
    private modes: SttyState,
    processes: ProcessTable,
    private readonly options: ShellOptions<Host>,
    private readonly startup?: Startup,
  ) {
    this.process = processes.spawn("getty", (process) => this.serve(process));
  }

  /** For the next login. */
  setModes(modes: SttyState): void {
    this.modes = modes;
  }

  /** Ends the session and lets go of the terminal. */
  stop(): void {
    const { process, shell } = this;
    process.kill("SIGKILL");
    for (const member of process.table.processes.filter(({ sid }) => sid === shell?.pid)) {
      member.kill("SIGKILL");
    }
  }

  private async serve(process: Process): Promise<never> {
    const { startup } = this;
    const { clock } = process.table;
    for (let backOffMs = 0; ;) {
      while (startup && !startup.isOnline()) await process.sleep(REST_MS);
      this.resetModes();
      const file = await this.tty.open(O_NOCTTY, process);
      const startedAt = clock.now();
      // With the process table full, the next try may do better.
      if (process.table.hasRoom) {
        this.shell = process.spawn("sh", (shell) => this.logIn(shell, file.dup(shell)));
        this.passOnHangup(file, this.shell);
        await process.wait(this.shell);
        // If it has only been stopped, nobody is left to continue it.
        this.shell.kill("SIGKILL");
      }
      if (clock.now() - startedAt > LONGEST_BACK_OFF_MS) backOffMs = 0;
      backOffMs = Math.min(2 * backOffMs || FIRST_BACK_OFF_MS, LONGEST_BACK_OFF_MS);
      await file.close();
      await process.sleep(startup ? backOffMs : REST_MS);
    }
  }

  /** Some dialects tell only the foreground job, and one that carries on would keep the line dead. */
  private passOnHangup(file: TtyFile, shell: Process): void {
    file.watch({ onHangup: () => shell.kill("SIGHUP") });
  }

  private resetModes(): void {
    this.tty.tcsetattr(withBothEraseKeys(this.modes.termios));
    const { ws_row, ws_col } = this.modes.winsize;
    const size = this.tty.tcgetwinsize();
    this.tty.tcsetwinsize({
      ...size,
      ws_row: ws_row || size.ws_row,
      ws_col: ws_col || size.ws_col,
    });
  }

  private async logIn(process: Process, file: TtyFile): Promise<void> {
    process.setsid();
    await file.ioctl("TIOCSCTTY");
    const { startup, options } = this;
    const shell = new Shell(process, file, options, startup && errorsUnlessRaw(file));
    if (startup) return shell.runOnce(startup.command, false);
    if ((await shell.run()) === "looped-back") await this.waitOutLoopback(process, file);
  }

  /** On a loopback plug a shell would answer itself for ever. Keep quiet until someone types. */
  private async waitOutLoopback(process: Process, file: TtyFile): Promise<void> {
    const termios = file.tcgetattr();
    cfmakeraw(termios);
    await file.tcsetattr(TCSANOW, termios);
    await file.tcdrain();
    await process.sleep(REST_MS);
    await file.tcflush(TCIFLUSH);
    await file.read(new Uint8Array(1));
  }
}

/** Drops error messages if the line is raw: a device is then attached, and would take them for data. */
function errorsUnlessRaw(file: TtyFile): ErrorStream {
  return async (message) => {
    if (file.tcgetattr().c_lflag & (ICANON | ECHO)) await writeAll(file, message);
  };
}
