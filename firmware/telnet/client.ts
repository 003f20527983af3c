import type { Timer } from "../../hal/clock.js";
import type { Process } from "../jobs/process.js";
import type { Signal } from "../jobs/signals.js";
import { joinBytes } from "../base/bytes.js";
import { CR, NL } from "../base/ascii.js";
import {
  _POSIX_VDISABLE,
  ECHO as ECHO_FLAG,
  ECHOCTL,
  ICANON,
  ICRNL,
  IEXTEN,
  IGNBRK,
  ISIG,
  NOKERNINFO,
  ONLCR,
  PARMRK,
  TAB3,
  TCSANOW,
  VDSUSP,
  VEOF,
  VEOL,
  VMIN,
  VTIME,
} from "../termios/flags.js";
import { copyTermios, setBits, type Termios } from "../termios/termios.js";
import type { TtyFile } from "../tty/file.js";
import { encodeText } from "../base/text.js";
import type { Connection } from "../net/connection.js";
import { passEveryByte } from "../terminal/clean-modes.js";
import type { Screen } from "../terminal/screen.js";
import { EDIT, Linemode, LIT_ECHO, SOFT_TAB, TRAPSIG } from "./linemode.js";
import {
  ABORT,
  AYT,
  BINARY,
  BRK,
  ECHO,
  EOF,
  IP,
  LINEMODE,
  NAWS,
  SGA,
  SUSP,
  TTYPE,
  TTYPE_IS,
  TTYPE_SEND,
} from "./codes.js";
import { Telnet, type TelnetHandler } from "./telnet.js";

export const ESCAPE_KEY = 0x1d;
const CHUNK = 128;
/** The longest answer is a list of special characters, escaped. */
const ROOM_FOR_COMMANDS = 360;
/** Each typed byte can expand to three. Typing must also leave room for Telnet replies. */
const ROOM_FOR_TYPING = 3 * CHUNK + 4 + ROOM_FOR_COMMANDS;
export const CLIENT_OUTBOX = ROOM_FOR_TYPING + CHUNK;

/** The LF of a CR LF that is typed or pasted comes within this time, plus that of three characters. */
const LINE_END_MS = 25;

const SIGNAL_COMMANDS = Object.freeze({
  SIGINT: IP,
  SIGQUIT: ABORT,
  SIGTSTP: SUSP,
  SIGINFO: AYT,
});
const TRAPPED = Object.freeze(Object.keys(SIGNAL_COMMANDS) as (keyof typeof SIGNAL_COMMANDS)[]);

export interface TelnetClientSetup {
  readonly terminalType: string;
  readonly timeoutMs: number;
  /** Undefined for a file transfer, where the session must be 8-bit clean. */
  readonly escapeKey: number | undefined;
  readonly screen: Screen;
}

/** Joins a terminal to a Telnet server. The terminal's modes follow what the two have agreed. */
export class TelnetClient implements TelnetHandler {
  private readonly telnet: Telnet;
  private readonly linemode: Linemode;
  private readonly original: Termios;
  /** The user has left the session for a moment, and has the original modes. */
  private away = false;
  /** What came in the same read as the escape key, after it. */
  private typedAhead: number[] = [];
  private reportedSize = "";
  private lineEndTimer: Timer | undefined;
  /** A CR from the server, which is not shown until it is known whether ONLCR will supply it. */
  private holdsReturn = false;

  constructor(
    private readonly connection: Connection,
    private readonly tty: TtyFile,
    private readonly process: Process,
    private readonly setup: TelnetClientSetup,
  ) {
    this.original = tty.tcgetattr();
    this.telnet = new Telnet(connection, {
      local: [BINARY, SGA, TTYPE, NAWS, LINEMODE],
      remote: [BINARY, SGA, ECHO],
      roomForCommands: ROOM_FOR_COMMANDS,
    });
    this.linemode = new Linemode(this.original.c_cc, (parameters) =>
      this.telnet.sendSubnegotiation(LINEMODE, parameters),
    );
  }

  /** On a port that may not speak Telnet, the client should wait to be asked. */
  async start(offersOptions: boolean): Promise<void> {
    const { telnet, process, tty } = this;
    process.restartsCalls = true;
    process.signal("SIGWINCH", () => this.sendWindowSize());
    tty.watch({
      onFault: (fault) => {
        if (fault === "break" && tty.tcgetpgrp() === process.pgid) this.sendIfRoom(BRK);
      },
    });
    if (this.setup.escapeKey === undefined) {
      telnet.offerBinary();
      telnet.remote.request(SGA);
    }
    if (offersOptions) {
      telnet.remote.request(SGA);
      for (const option of [TTYPE, NAWS, LINEMODE]) telnet.local.request(option);
    }
    await this.setAway(false);
  }

  /** Shows what the server sends, until it has finished. */
  async receive(): Promise<void> {
    const { screen } = this.setup;
    await this.telnet.receive(this.connection, new Uint8Array(screen.piece), this);
    if (this.holdsReturn) await screen.show(Uint8Array.of(CR));
  }

  stop(): void {
    this.lineEndTimer?.cancel();
    this.telnet.settleReturn();
  }

  /** Sends what is typed, up to the escape key or a hangup. */
  async transmit(): Promise<"escape" | "hangup"> {
    const { tty, connection } = this;
    const buffer = new Uint8Array(CHUNK);
    for (;;) {
      const count = await tty.read(buffer);
      if (!tty.isConnected) return "hangup";
      const escape = buffer.subarray(0, count).indexOf(this.setup.escapeKey ?? -1);
      const typed = buffer.subarray(0, escape < 0 ? count : escape);
      if (escape >= 0) this.typedAhead = [...buffer.subarray(escape + 1, count)];
      if (escape === 0) return "escape";
      while (connection.room < ROOM_FOR_TYPING) await this.waitForRoom();
      if (count === 0) this.sendEndOfFile();
      else this.sendTyped(this.setup.screen.forHost(typed));
      if (typed.at(-1) === NL && this.echoLacksReturn()) await tty.write("\r");
      if (escape >= 0) return "escape";
    }
  }

  /** Gives the terminal its original modes and signal keys, or takes them back. */
  async setAway(away: boolean): Promise<void> {
    this.away = away;
    this.setup.screen.pause(away);
    for (const signal of TRAPPED) {
      this.process.signal(signal, away ? "default" : () => this.sendSignal(signal));
    }
    await this.tty.tcsetattr(TCSANOW, away ? this.original : this.agreedModes());
    for (const byte of this.typedAhead.splice(0)) await this.tty.ioctl("TIOCSTI", byte);
    // A stopped job hears nothing of a new window size.
    if (!away) this.sendWindowSize();
  }

  /** A key that is pressed while the server takes nothing is not worth waiting for. */
  sendIfRoom(command: number): void {
    if (this.connection.room >= 2) this.telnet.sendCommand(command);
  }

  sendTyped(typed: Uint8Array): void {
    const { telnet } = this;
    const endsLine = typed.at(-1) === NL && typed.at(-2) !== CR && this.mode() & EDIT;
    if (!endsLine || telnet.local.isOn(BINARY)) telnet.sendData(typed, 0, typed.length);
    else telnet.sendData(joinBytes([typed.subarray(0, -1), [CR, NL]]), 0, typed.length + 1);
    this.lineEndTimer?.cancel();
    if (typed.at(-1) !== CR) return;
    const ms = LINE_END_MS + 30_000 / (this.original.c_ispeed || Infinity);
    this.lineEndTimer = this.process.table.clock.after(ms, () => telnet.settleReturn());
  }

  onData(buffer: Uint8Array, length: number): Promise<unknown> {
    const fresh = buffer.subarray(0, length);
    const data = this.holdsReturn ? joinBytes([[CR], fresh]) : fresh;
    // Where ONLCR is left on for the echo's sake, it supplies the CR of each CR LF.
    const addsReturn = (this.tty.tcgetattr().c_oflag & ONLCR) !== 0;
    this.holdsReturn = addsReturn && this.telnet.awaitsLineEnd;
    const shown = this.holdsReturn ? data.subarray(0, -1) : data;
    return this.setup.screen.show(
      addsReturn ? shown.filter((byte, at) => byte !== CR || shown[at + 1] !== NL) : shown,
    );
  }

  onCommand(): void {
    // None of a server's commands asks anything of a terminal.
  }

  onOptionChange(_side: "local" | "remote", option: number): Promise<void> {
    if (option === NAWS) {
      this.reportedSize = "";
      this.sendWindowSize();
    }
    if (option === LINEMODE && this.telnet.local.isOn(option)) this.linemode.start();
    return this.followAgreement();
  }

  async onSubnegotiation(option: number, parameters: Uint8Array): Promise<void> {
    if (!this.telnet.local.isOn(option)) return;
    if (option === TTYPE && parameters[0] === TTYPE_SEND) {
      this.telnet.sendSubnegotiation(option, [
        TTYPE_IS,
        ...encodeText(this.setup.terminalType.toUpperCase()),
      ]);
    } else if (option === LINEMODE) {
      this.linemode.receive(parameters);
      await this.followAgreement();
    }
  }

  /** The escape key cannot be read meanwhile, so the wait must end. */
  private async waitForRoom(): Promise<void> {
    const { connection, process } = this;
    const timer = process.table.clock.after(this.setup.timeoutMs, () => {
      if (connection.room < ROOM_FOR_TYPING) connection.lose("the other side stopped reading");
    });
    await connection.whenRoom(ROOM_FOR_TYPING).finally(() => timer.cancel());
  }

  /** At once: while a slow terminal drained its prompt, a password would still be echoed. */
  private async followAgreement(): Promise<void> {
    if (!this.away) await this.tty.tcsetattr(TCSANOW, this.agreedModes());
  }

  /** BINARY has turned ONLCR off, for the echo of a line too. */
  private echoLacksReturn(): boolean {
    const { remote } = this.telnet;
    const isEchoed = this.mode() & EDIT && !remote.isOn(ECHO);
    return Boolean(isEchoed && remote.isOn(BINARY) && this.original.c_oflag & ONLCR);
  }

  /** Without LINEMODE, a server that suppresses go-ahead wants each character as it is typed. */
  private mode(): number {
    if (this.telnet.local.isOn(LINEMODE)) return this.linemode.mode;
    return this.telnet.remote.isOn(SGA) ? 0 : EDIT | TRAPSIG;
  }

  /** Padding, case mapping and flow control stay as they were: they are the terminal's own needs. */
  private agreedModes(): Termios {
    const termios = copyTermios(this.original);
    const mode = this.mode();
    const edits = (mode & EDIT) !== 0;
    const echoes = !this.telnet.remote.isOn(ECHO);
    if (this.telnet.local.isOn(LINEMODE)) termios.c_cc = this.linemode.characters.slice();
    termios.c_cc[VEOL] = this.setup.escapeKey ?? _POSIX_VDISABLE;
    termios.c_cc[VDSUSP] = _POSIX_VDISABLE;
    termios.c_cc[VMIN] = 1;
    termios.c_cc[VTIME] = 0;
    termios.c_iflag = (termios.c_iflag | IGNBRK) & ~PARMRK;
    termios.c_lflag |= NOKERNINFO;
    setBits(termios, "c_lflag", ICANON | IEXTEN, edits);
    setBits(termios, "c_lflag", ISIG, (mode & TRAPSIG) !== 0);
    setBits(termios, "c_lflag", ECHO_FLAG, echoes);
    setBits(termios, "c_iflag", ICRNL, edits);
    if ((!edits && !echoes) || this.telnet.remote.isOn(BINARY)) termios.c_oflag &= ~ONLCR;
    if (mode & SOFT_TAB) termios.c_oflag |= TAB3;
    if (mode & LIT_ECHO) termios.c_lflag &= ~ECHOCTL;
    const isBinary = this.telnet.local.isOn(BINARY) && this.telnet.remote.isOn(BINARY);
    if (this.setup.escapeKey === undefined && isBinary && mode === 0) passEveryByte(termios);
    return termios;
  }

  private sendSignal(signal: Signal & keyof typeof SIGNAL_COMMANDS): void {
    // A server without LINEMODE may not know ABORT, and BRK is the older way to say it.
    const isOld = signal === "SIGQUIT" && !this.telnet.local.isOn(LINEMODE);
    this.sendIfRoom(isOld ? BRK : SIGNAL_COMMANDS[signal]);
  }

  private sendEndOfFile(): void {
    const { c_cc } = this.tty.tcgetattr();
    const isTrapped = this.telnet.local.isOn(LINEMODE) && this.mode() & TRAPSIG;
    if (isTrapped) this.telnet.sendCommand(EOF);
    else if (c_cc[VEOF] !== _POSIX_VDISABLE) this.sendTyped(Uint8Array.of(c_cc[VEOF]));
  }

  private sendWindowSize(): void {
    if (!this.telnet.local.isOn(NAWS) || this.connection.room < 16) return;
    const { ws_col, ws_row } = this.tty.tcgetwinsize();
    const size = `${ws_col} ${ws_row}`;
    if (size === this.reportedSize) return;
    this.reportedSize = size;
    this.telnet.sendSubnegotiation(NAWS, [ws_col >> 8, ws_col & 0xff, ws_row >> 8, ws_row & 0xff]);
  }
}
