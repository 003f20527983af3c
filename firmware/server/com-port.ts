// The access server's side of RFC 2217.
import type { Clock } from "../../hal/clock.js";
import {
  TIOCM_CD,
  TIOCM_CTS,
  TIOCM_DSR,
  TIOCM_DTR,
  TIOCM_RI,
  TIOCM_RTS,
} from "../../hal/modem-lines.js";
import { hasCode } from "../base/errors.js";
import {
  CCTS_OFLOW,
  CFULLSTOPB,
  CMSPAR,
  CRTS_IFLOW,
  CRTSCTS,
  CS6,
  CSIZE,
  CSTOPB,
  IXOFF,
  IXON,
  MDMBUF,
  PARENB,
  PARODD,
  TCIFLUSH,
  TCIOFLUSH,
  TCOFLUSH,
  TCOON,
  TCSANOW,
} from "../termios/flags.js";
import { frameFormat, setBits, setSpeed, type Termios } from "../termios/termios.js";
import type { TtyFile } from "../tty/file.js";
import type { Fault } from "../tty/events.js";
import { encodeText } from "../base/text.js";
import type { Connection } from "../net/connection.js";
import { drainWhileMoving } from "../tty/drain.js";
import { EspReset } from "./esp-reset.js";
import { COM_PORT } from "../telnet/codes.js";
import type { Telnet } from "../telnet/telnet.js";

const SIGNATURE = 0;
const SET_BAUDRATE = 1;
const SET_DATASIZE = 2;
const SET_PARITY = 3;
const SET_STOPSIZE = 4;
const SET_CONTROL = 5;
const NOTIFY_LINESTATE = 6;
const NOTIFY_MODEMSTATE = 7;
const FLOWCONTROL_SUSPEND = 8;
const FLOWCONTROL_RESUME = 9;
const SET_LINESTATE_MASK = 10;
const SET_MODEMSTATE_MASK = 11;
const PURGE_DATA = 12;
const FROM_SERVER = 100;

// SET-CONTROL's values come in groups: one that asks, then those that set.
const ASK_FLOW = 0;
const NO_FLOW = 1;
const XON_FLOW = 2;
const HARDWARE_FLOW = 3;
const ASK_BREAK = 4;
const ASK_DTR = 7;
const ASK_RTS = 10;
const ASK_INBOUND_FLOW = 13;
const DCD_FLOW = 17;
const DTR_FLOW = 18;
const DSR_FLOW = 19;
const ON = 1;
const OFF = 2;

/** None, odd, even, mark and space, from 1. */
const PARITIES: readonly number[] = Object.freeze([
  0,
  PARENB | PARODD,
  PARENB,
  PARENB | PARODD | CMSPAR,
  PARENB | CMSPAR,
]);
const ANY_PARITY = PARENB | PARODD | CMSPAR;
/** From 1. */
const STOP_SIZES: readonly number[] = Object.freeze([1, 2, 1.5]);
const TRANSMITTER_EMPTY = 0x60;
const DATA_READY = 0x01;
const RING_ENDED = 0x04;
/** In the order of their bits in a modem state. */
const MODEM_LINES: readonly number[] = Object.freeze([TIOCM_CTS, TIOCM_DSR, TIOCM_RI, TIOCM_CD]);
/** In the order of their bits in a line state, from bit 1. */
const FAULTS: readonly Fault[] = Object.freeze(["overrun", "parity", "framing", "break"]);

export interface ComPortSetup {
  readonly clock: Clock;
  readonly playsEspReset: boolean;
  /** While the client is read-only, commands change nothing and are answered with the current values. */
  readonly client: { readonly isReadOnly: boolean };
  /** A notice waits for this much room in the outbox. */
  readonly roomForNotices: number;
}

function modemBits(lines: number): number {
  return MODEM_LINES.reduce((bits, line, index) => (lines & line ? bits | (1 << index) : bits), 0);
}

function editFormat(termios: Termios, command: number, value: number): void {
  const { dataBits, stickParity } = frameFormat(termios);
  if (command === SET_DATASIZE && value >= 5 && value <= 8) {
    termios.c_cflag = (termios.c_cflag & ~CSIZE) | ((value - 5) * CS6);
    // Clients send the size before the parity, and could otherwise never get from 7M1 to 8N1.
    if (value === 8 && stickParity) termios.c_cflag &= ~ANY_PARITY;
  } else if (command === SET_PARITY && value >= 1 && value <= PARITIES.length) {
    termios.c_cflag = (termios.c_cflag & ~ANY_PARITY) | PARITIES[value - 1];
  } else if (command === SET_STOPSIZE && value >= 1 && value <= (dataBits === 5 ? 3 : 2)) {
    setBits(termios, "c_cflag", CSTOPB, value > 1);
    setBits(termios, "c_cflag", CFULLSTOPB, value === 2);
  }
}

/** Carries out a client's commands on the line. Each is answered once, with what then holds. */
export class ComPort {
  private lineMask = 0;
  private modemMask = 0xff;
  private breaking = false;
  /** What has happened since the last notice. */
  private faults = 0;
  private changes = 0;
  private noticeIsDue = false;
  private readonly espReset: EspReset | undefined;

  constructor(
    private readonly telnet: Pick<Telnet, "sendSubnegotiation">,
    private readonly connection: Pick<Connection, "suspend" | "whenRoom">,
    private readonly file: TtyFile,
    private readonly setup: ComPortSetup,
  ) {
    if (setup.playsEspReset) this.espReset = new EspReset(file, setup.clock);
  }

  /** pyserial cannot report the modem lines until it has had one notice, so this sends one. */
  async start(): Promise<void> {
    this.file.watch({
      onLines: (changed) => this.note(modemBits(changed), 0),
      onFault: (fault) => this.note(0, 2 << FAULTS.indexOf(fault)),
    });
    this.reply(NOTIFY_MODEMSTATE, (await this.modemState()) & this.modemMask);
  }

  /** The option has been turned off. */
  async stop(): Promise<void> {
    this.file.watch(undefined);
    this.lineMask = 0;
    this.modemMask = 0;
    this.connection.suspend(false);
    if (this.breaking) await this.setBreak(OFF);
  }

  async receive(parameters: Uint8Array): Promise<void> {
    const command = parameters[0];
    const value = parameters.length > 1 ? parameters[1] : 0;
    switch (command) {
      case SIGNATURE:
        // With text, it is the client introducing itself.
        if (parameters.length === 1) this.reply(command, ...encodeText("xstty"));
        return;
      case SET_BAUDRATE:
        return this.setSpeed(parameters.length === 5 ? parameters.subarray(1) : new Uint8Array(4));
      case SET_DATASIZE:
      case SET_PARITY:
      case SET_STOPSIZE:
        return this.setFormat(command, value);
      case SET_CONTROL:
        if (value <= DSR_FLOW) this.reply(command, await this.control(value));
        return;
      case NOTIFY_LINESTATE:
        return this.reply(command, await this.lineState());
      case NOTIFY_MODEMSTATE:
        return this.reply(command, await this.modemState());
      case FLOWCONTROL_SUSPEND:
      case FLOWCONTROL_RESUME:
        return this.connection.suspend(command === FLOWCONTROL_SUSPEND);
      case SET_LINESTATE_MASK:
        this.lineMask = value;
        return this.reply(command, value);
      case SET_MODEMSTATE_MASK:
        this.modemMask = value;
        return this.reply(command, value);
      case PURGE_DATA:
        if (value < 1 || value > 3) return;
        if (!this.setup.client.isReadOnly)
          await this.file.tcflush([TCIFLUSH, TCOFLUSH, TCIOFLUSH][value - 1]);
        return this.reply(command, value);
    }
  }

  private reply(command: number, ...bytes: number[]): void {
    this.telnet.sendSubnegotiation(COM_PORT, [command + FROM_SERVER, ...bytes]);
  }

  /** An unchanged setting touches nothing, and an impossible one is left as it was. */
  private async change(edit: (termios: Termios) => void, drainsFirst: boolean): Promise<Termios> {
    const { file } = this;
    const termios = file.tcgetattr();
    const before = JSON.stringify(termios);
    edit(termios);
    if (JSON.stringify(termios) === before || this.setup.client.isReadOnly) return file.tcgetattr();
    if (drainsFirst) await drainWhileMoving(file, this.setup.clock);
    await file.tcsetattr(TCSANOW, termios).catch((error: unknown) => {
      if (!hasCode(error, "EINVAL")) throw error;
    });
    return file.tcgetattr();
  }

  private async setSpeed(bytes: Uint8Array): Promise<void> {
    const wanted = bytes.reduce((sum, byte) => sum * 256 + byte, 0);
    const { c_ospeed } = await this.change((termios) => {
      if (wanted !== 0) setSpeed(termios, wanted);
    }, true);
    this.reply(SET_BAUDRATE, ...[24, 16, 8, 0].map((shift) => (c_ospeed >> shift) & 0xff));
  }

  private async setFormat(command: number, value: number): Promise<void> {
    const termios = await this.change((wanted) => editFormat(wanted, command, value), true);
    const { dataBits, stopBits } = frameFormat(termios);
    const parity = termios.c_cflag & PARENB ? PARITIES.indexOf(termios.c_cflag & ANY_PARITY) : 0;
    this.reply(
      command,
      [dataBits, parity + 1, STOP_SIZES.indexOf(stopBits) + 1][command - SET_DATASIZE],
    );
  }

  private control(value: number): Promise<number> {
    if (value < ASK_BREAK || value === DCD_FLOW || value === DSR_FLOW) return this.setFlow(value);
    if (value < ASK_DTR) return this.setBreak(value - ASK_BREAK);
    if (value < ASK_RTS) return this.setLine(TIOCM_DTR, ASK_DTR, value - ASK_DTR);
    if (value < ASK_INBOUND_FLOW) return this.setLine(TIOCM_RTS, ASK_RTS, value - ASK_RTS);
    return this.setInboundFlow(value === DTR_FLOW ? ASK_FLOW : value - ASK_INBOUND_FLOW);
  }

  /** These values set both directions. There is no flow control by DSR or DTR. */
  private async setFlow(kind: number): Promise<number> {
    const { c_iflag, c_cflag } = await this.change((termios) => {
      if (kind === ASK_FLOW || kind === DSR_FLOW) return;
      setBits(termios, "c_iflag", IXON | IXOFF, kind === XON_FLOW);
      setBits(termios, "c_cflag", CRTSCTS, kind === HARDWARE_FLOW);
      setBits(termios, "c_cflag", MDMBUF, kind === DCD_FLOW);
    }, false);
    // Output that XOFF had stopped would have no way to resume.
    if (kind !== ASK_FLOW && !(c_iflag & IXON) && !this.setup.client.isReadOnly)
      await this.file.tcflow(TCOON);
    if (c_cflag & MDMBUF) return DCD_FLOW;
    return c_cflag & CCTS_OFLOW ? HARDWARE_FLOW : c_iflag & IXON ? XON_FLOW : NO_FLOW;
  }

  private async setInboundFlow(kind: number): Promise<number> {
    const { c_iflag, c_cflag } = await this.change((termios) => {
      if (kind === ASK_FLOW) return;
      setBits(termios, "c_iflag", IXOFF, kind === XON_FLOW);
      setBits(termios, "c_cflag", CRTS_IFLOW, kind === HARDWARE_FLOW);
    }, false);
    return (
      ASK_INBOUND_FLOW +
      (c_cflag & CRTS_IFLOW ? HARDWARE_FLOW : c_iflag & IXOFF ? XON_FLOW : NO_FLOW)
    );
  }

  private async setBreak(state: number): Promise<number> {
    if (this.setup.client.isReadOnly) return ASK_BREAK + OFF;
    if (state === ON) await drainWhileMoving(this.file, this.setup.clock);
    if (state === ON || state === OFF) {
      this.breaking = state === ON;
      await this.file.ioctl(this.breaking ? "TIOCSBRK" : "TIOCCBRK");
    }
    return ASK_BREAK + (this.breaking ? ON : OFF);
  }

  private async setLine(line: number, group: number, state: number): Promise<number> {
    const { file } = this;
    if ((state !== ON && state !== OFF) || this.setup.client.isReadOnly)
      return group + ((await file.ioctl("TIOCMGET")) & line ? ON : OFF);
    const handled = await this.espReset?.intercept(line, state === ON);
    if (!handled) await file.ioctl(state === ON ? "TIOCMBIS" : "TIOCMBIC", line);
    return group + state;
  }

  private async modemState(): Promise<number> {
    const levels = modemBits(await this.file.ioctl("TIOCMGET"));
    const changes = this.changes & ~(levels & RING_ENDED);
    this.changes = 0;
    return (levels << 4) | changes;
  }

  private async lineState(): Promise<number> {
    const waiting = (await this.file.ioctl("FIONREAD")) > 0 ? DATA_READY : 0;
    const { faults } = this;
    this.faults = 0;
    return faults | waiting | (this.file.unsent === 0 ? TRANSMITTER_EMPTY : 0);
  }

  /** Events that come faster than the client reads merge into one notice. */
  private note(changes: number, faults: number): void {
    this.changes |= changes;
    this.faults |= faults;
    if (this.noticeIsDue) return;
    this.noticeIsDue = true;
    // It can fail only because the session has ended, which is dealt with elsewhere.
    this.sendNotices().catch(() => undefined);
  }

  private async sendNotices(): Promise<void> {
    await this.connection.whenRoom(this.setup.roomForNotices);
    this.noticeIsDue = false;
    const lineState = this.faults && (await this.lineState()) & this.lineMask;
    if (lineState) this.reply(NOTIFY_LINESTATE, lineState);
    const modemState = this.changes && (await this.modemState()) & this.modemMask;
    if (modemState) this.reply(NOTIFY_MODEMSTATE, modemState);
  }
}
