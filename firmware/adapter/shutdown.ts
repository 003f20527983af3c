import type { Board } from "../../hal/board.js";
import type { Process, Processes } from "../jobs/process.js";
import { sleep } from "../jobs/sleep.js";

/** Time for a last message to cross the network, or for a client to hang up by itself. */
const GOODBYE_MS = 250;

interface Saver {
  /** Resolves once no save is under way. */
  idle(): Promise<unknown>;
}

export interface ShutdownParts {
  readonly board: Pick<Board, "clock" | "restarts">;
  readonly boot: { stop(): void };
  readonly trial: { stop(): void };
  readonly settings: Saver;
  readonly keys: Saver;
  readonly processes: Pick<Processes, "processes">;
  readonly console: { close(): void };
  readonly line: { endRole(): void; close(): void };
  readonly wifi: { stop(): void };
  readonly ports: { stopListening(): void; disconnect(): void };
}

/** Shuts the adapter down: sessions first, then connections, then Wi-Fi and the serial ports. */
export class Shutdown {
  hasBegun = false;

  constructor(
    private readonly parts: ShutdownParts,
    private readonly consoleGetty: { stop(): void },
  ) {}

  /** Notifies every client, then restarts. The session of `requester` exits with status 0. */
  async restart(requester?: Process): Promise<void> {
    const { board, settings, keys, processes, ports } = this.parts;
    await Promise.all([settings.idle(), keys.idle()]);
    if (this.hasBegun) return;
    processes.processes.find(({ pid }) => pid === requester?.sid)?.exit(0);
    this.endSessions();
    await sleep(board.clock, GOODBYE_MS);
    ports.disconnect();
    await sleep(board.clock, GOODBYE_MS);
    this.stop();
    board.restarts.restart();
  }

  /** Stops immediately, as when the simulator quits. */
  stop(): void {
    const { boot, trial, console, line, wifi, ports } = this.parts;
    this.endSessions();
    ports.disconnect();
    boot.stop();
    trial.stop();
    wifi.stop();
    line.close();
    console.close();
  }

  private endSessions(): void {
    const { ports, line, processes } = this.parts;
    this.hasBegun = true;
    ports.stopListening();
    line.endRole();
    this.consoleGetty.stop();
    for (const process of processes.processes.slice()) process.kill("SIGKILL");
  }
}
