import type { Board, ConsolePort } from "../../hal/board.js";
import { OUTPUT_LINES, TIOCM_DTR, TIOCM_RTS } from "../../hal/modem-lines.js";
import type { Closable } from "../../hal/network.js";
import type { Pins } from "../../hal/pins.js";
import { ProcessTable } from "../jobs/process-table.js";
import type { Process } from "../jobs/process.js";
import { Server } from "../server/server.js";
import type { Protocol } from "../server/client.js";
import type { Command } from "../shell/command.js";
import { STANDARD_COMMANDS } from "../shell/commands/index.js";
import { Getty } from "../shell/getty.js";
import type { ShellOptions } from "../shell/shell.js";
import { visible } from "../base/ascii.js";
import { dialectNamed } from "../termios/dialects.js";
import { messageOf } from "../base/errors.js";
import { CLOCAL, HUPCL, IXOFF, IXON, O_NOCTTY, O_NONBLOCK } from "../termios/flags.js";
import { splitWords, type SttyState } from "../termios/stty.js";
import { cfmakeraw, copyTermios } from "../termios/termios.js";
import type { TtyFile } from "../tty/file.js";
import { Tty } from "../tty/tty.js";
import { Boot, FAILED_BOOTS_FOR_SAFE_MODE } from "./boot.js";
import { ADAPTER_COMMANDS } from "./commands/index.js";
import { parsePins } from "./pin-words.js";
import { SavedSettings } from "./saved-settings.js";
import { changeSettings, DEFAULT_SETTINGS, lineModes, type Settings } from "./settings.js";
import { parseStaticAddress } from "./static-address.js";
import { VERSION } from "./version.js";
import { WifiLink } from "./wifi-link.js";

export interface AdapterOptions {
  /** The user's own, which come before any of the same name. Safe mode does not ask for them. */
  readonly loadCommands?: () => readonly Command[];
  /** Used in place of what is saved. */
  readonly overrides?: Partial<Settings>;
}

/** The console is the way back in, so no setting affects it. */
const CONSOLE_STTY = "115200 clocal -hupcl iutf8";
const CONSOLE_QUEUE = 512;
/** The server has no ^C to hurry for, so a stalled network may use all of the port's buffer. */
const SERVER_GRACE_MS = 2000;
const LINE_LEVELS: Readonly<Record<string, number>> = Object.freeze({
  both: OUTPUT_LINES,
  dtr: TIOCM_DTR,
  rts: TIOCM_RTS,
  none: 0,
});

/** The whole product, wired to a board: a shell on the console, and the serial line in its role. */
export class Adapter {
  /** What `set` changes and `save` stores. */
  settings: Settings;
  /** What the adapter started with. */
  readonly active: Settings;
  readonly boot: Boot;
  readonly saved: SavedSettings;
  readonly consolePort: ConsolePort;
  readonly pins: Pins;
  readonly line: Tty;
  readonly console: Tty;
  readonly processes: ProcessTable;
  readonly wifi: WifiLink;
  readonly server: Server | undefined;
  /** What went wrong at boot, shown at every login. */
  readonly notices: string[] = [];
  /** Settles once the network ports are open, or have failed to open. */
  readonly ready: Promise<unknown>;
  private readonly modes: SttyState;
  private readonly shell: ShellOptions<Adapter>;
  private readonly consoleGetty: Getty<Adapter>;
  private lineGetty: Getty<Adapter> | undefined;
  private readonly listeners: Closable[] = [];
  private state: "running" | "lent" | "stopped" = "running";

  constructor(
    readonly board: Board,
    { loadCommands, overrides = {} }: AdapterOptions = {},
  ) {
    const { clock, runs } = board;
    this.boot = new Boot(board.restarts, clock);
    const { isSafeMode } = this.boot;
    this.saved = new SavedSettings(board.store, board);
    // Even in safe mode these are what was saved, so that one can be put right and the rest kept.
    this.settings = changeSettings(this.saved.load(), overrides, board);
    const settings = isSafeMode ? DEFAULT_SETTINGS : this.settings;
    const commands = isSafeMode ? [] : (loadCommands?.() ?? []);
    if (isSafeMode) {
      this.notify(
        `Safe mode: ${FAILED_BOOTS_FOR_SAFE_MODE} boots in a row have failed, so this one has the default settings and none of your own commands.`,
      );
      this.notify("What was saved is kept: show lists it, and restart tries it again.");
    }
    if (this.saved.problem !== undefined) {
      this.notify(
        `The saved settings are unreadable, so these are the defaults: ${this.saved.problem}`,
      );
    }
    this.active = settings;
    this.pins = parsePins(settings.pins, board.defaultPins);
    this.modes = lineModes(settings);
    this.processes = new ProcessTable(clock);

    const builtIn = [...STANDARD_COMMANDS, ...ADAPTER_COMMANDS];
    this.shell = {
      banner: `xstty on ${board.name}; type help`,
      notices: () => [
        `version ${VERSION}, up ${this.boot.uptime}, last restart: ${this.boot.reason}`,
        ...this.notices,
      ],
      commands: [
        ...commands,
        ...builtIn.filter(({ name }) => !commands.some((own) => own.name === name)),
      ],
      host: this,
    };
    this.consolePort = board.openConsole();
    this.console = new Tty({
      port: this.consolePort,
      clock,
      runs,
      stty: CONSOLE_STTY,
      maxInput: CONSOLE_QUEUE,
      outputQueue: CONSOLE_QUEUE,
    });
    const { device } = this.console;
    const consoleModes = { termios: device.getAttributes(), winsize: device.winsize };
    this.consoleGetty = new Getty(this.console, consoleModes, this.processes, this.shell);

    const serves = settings.role === "server";
    this.line = new Tty({
      port: board.openLine(this.pins),
      clock,
      runs,
      dialect: dialectNamed(settings.dialect).name,
      overflowGraceMs: serves ? SERVER_GRACE_MS : undefined,
    });
    this.server = serves ? this.makeServer() : undefined;
    this.startRole();

    const protocols = (["rfc2217", "tcp"] as const).filter(
      (name) => serves && settings[name] !== "off",
    );
    const services = protocols.map((name) => ({
      name: name === "tcp" ? "xstty" : "telnet",
      port: Number(settings[name]),
    }));
    this.wifi = new WifiLink(board.wifi, clock, {
      hostName: settings.hostname,
      staticAddress: parseStaticAddress(settings.address),
      services,
    });
    this.wifi.use(settings["wifi-ssid"], settings["wifi-password"]);
    this.ready = Promise.all(protocols.map((protocol) => this.listen(protocol)));
  }

  /** Takes the line from its role until the process ends. It comes raw, at its usual speed. */
  async borrowLine(process: Process): Promise<TtyFile> {
    const { line, server } = this;
    if (line.device.jobs.controls(process))
      throw new Error("this needs the serial line: use the USB console");
    if (this.state !== "running") throw new Error("another command has the serial line");
    if (server?.client !== undefined) throw new Error(`the line is in use by ${server.client}`);

    const termios = copyTermios(this.modes.termios);
    const { c_iflag } = termios;
    cfmakeraw(termios);
    termios.c_iflag |= c_iflag & IXOFF ? c_iflag & (IXON | IXOFF) : 0;
    termios.c_cflag = (termios.c_cflag | CLOCAL) & ~HUPCL;
    // Opened before the role lets go, so that the line is never closed and DTR stays as it is.
    const opening = line.open(O_NONBLOCK | O_NOCTTY, process);
    this.state = "lent";
    this.stopRole();
    line.device.setAttributes(termios);
    line.device.flush(true, true);
    process.resources.push({ release: () => this.reclaimLine() });
    const file = await opening;
    file.flags = 0;
    return file;
  }

  stop(): void {
    this.state = "stopped";
    this.boot.stop();
    this.stopRole();
    this.consoleGetty.stop();
    for (const process of this.processes.processes.slice()) process.kill("SIGKILL");
    for (const listener of this.listeners.splice(0)) listener.close();
    this.wifi.use("", "");
    this.line.close();
    this.console.close();
  }

  private notify(text: string): void {
    this.notices.push(visible(text, 300));
  }

  private makeServer(): Server {
    const { board, active } = this;
    return new Server(this.line, {
      clock: board.clock,
      runs: board.runs,
      modes: this.modes.termios,
      allow: splitWords(active.allow),
      takeover: active["second-client"] === "takeover",
      timeoutMs: Number(active.timeout) * 1000,
      replayBytes: Number(active.replay),
      playsEspReset: active["esp-reset"] === "on",
      idleLines: LINE_LEVELS[active["idle-lines"]],
      clientLines: LINE_LEVELS[active["client-lines"]],
    });
  }

  private async listen(protocol: Protocol): Promise<void> {
    const port = Number(this.active[protocol]);
    try {
      const listener = await this.board.network.listen(port, (socket) =>
        this.server?.accept(socket, protocol),
      );
      if (this.state === "stopped") listener.close();
      else this.listeners.push(listener);
    } catch (error) {
      this.notify(`Cannot open the ${protocol} port ${port}: ${messageOf(error)}`);
    }
  }

  private startRole(): void {
    if (this.server) void this.server.start();
    else this.lineGetty = new Getty(this.line, this.modes, this.processes, this.shell);
  }

  private stopRole(): void {
    this.server?.stop();
    this.lineGetty?.stop();
  }

  private reclaimLine(): void {
    if (this.state !== "lent") return;
    this.state = "running";
    this.line.device.port.setBreak(false);
    this.startRole();
  }
}
