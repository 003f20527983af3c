import { FAILURES } from "../../hal/network.js";
import { NL } from "../base/ascii.js";
import { lookUp } from "../base/frozen.js";
import type { Clock, Timer, TtyFile } from "../index.js";
import type { Connection } from "../net/connection.js";
import type { Screen } from "../terminal/screen.js";
import { Cable } from "./cable.js";
import { Call, CHUNK } from "./call.js";
import {
  CommandLine,
  LONGEST_LINE,
  parseDialString,
  splitCommand,
  type AtCommand,
} from "./command-line.js";
import { EscapeDetector } from "./escape.js";
import {
  Profile,
  RAW,
  RINGS_SO_FAR,
  RINGS_TO_ANSWER,
  SECONDS_TO_CONNECT,
  TELNET,
} from "./profile.js";
import type { Result } from "./profile.js";
import { applySetting } from "./settings-commands.js";

const TELNET_PORT = 23;
const RING_MS = 3000;
const MOST_RINGS = 20;
/** V.250, section 5.6.1: a key that comes sooner does not stop a dial. */
const ABORT_AFTER_MS = 125;
/** How long after a command's CR its LF may come. A character takes less than this at any speed. */
const TRAILING_LF_MS = 250;
const QUIT_KEY = 0x03;
const QUIT_PRESSES = 3;

/** The telephone network, and what else a modem is given. */
export interface Exchange {
  readonly clock: Clock;
  readonly version: string;
  readonly terminalType: string;
  dial(host: string, port: number): Connection;
  openScreen(): Screen;
}

/** In `escaped` there is a call, and what is typed is commands. */
type State =
  | { readonly name: "on hook" }
  | { readonly name: "ringing"; readonly connection: Connection }
  | { readonly name: "dialling"; readonly connection: Connection; readonly since: number }
  | { readonly name: "online" | "escaped"; readonly connection: Connection; readonly call: Call };

const ON_HOOK: State = Object.freeze({ name: "on hook" });

/** A Hayes modem on a terminal. Its calls are TCP connections. */
export class Modem {
  private state = ON_HOOK;
  private readonly cable: Cable;
  private readonly profile: Profile;
  /** What ATZ goes back to, if AT&W has stored one. */
  private stored: Profile | undefined;
  private readonly line = new CommandLine();
  private readonly escape: EscapeDetector;
  /** For the next ring, or the end of the time to connect. */
  private timer: Timer | undefined;
  /** So that the LF of a command's CR LF is not taken for data. */
  private commandEndedAt = -Infinity;
  private lastKeyAt = -Infinity;
  private quitPresses = 0;

  constructor(
    private readonly tty: TtyFile,
    private readonly exchange: Exchange,
  ) {
    this.cable = new Cable(tty);
    this.profile = new Profile(this.cable.usualFlow);
    this.escape = new EscapeDetector(exchange.clock, this.profile.registers, () =>
      this.inBackground(this.suspendCall()),
    );
  }

  /** Until a hangup, or ^C three times between commands. */
  async run(): Promise<void> {
    const buffer = new Uint8Array(CHUNK);
    await this.cable.take(() => this.inBackground(this.onDtrDrop()));
    await this.followProfile();
    while (this.quitPresses < QUIT_PRESSES) {
      const count = await this.tty.read(buffer);
      if (count === 0) return;
      for (let at = 0; at < count;) at += await this.take(buffer.subarray(at, count));
    }
    await this.hangUp();
    await this.cable.giveBack();
  }

  /** Announces an incoming call. Returns false if the modem is busy. */
  ring(answer: () => Connection): boolean {
    if (this.state !== ON_HOOK) return false;
    this.enter({ name: "ringing", connection: answer() });
    this.inBackground(this.ringOnce());
    return true;
  }

  /** Drops any call, with no output on the terminal. */
  stop(): void {
    const { state } = this;
    this.enter(ON_HOOK);
    if ("connection" in state) state.connection.finish("the modem hung up");
  }

  /** Returns how many of the bytes it has used. */
  private async take(bytes: Uint8Array): Promise<number> {
    const { state, profile } = this;
    const now = this.exchange.clock.now();
    const isTrailingLf = (bytes[0] & 0x7f) === NL && now - this.commandEndedAt < TRAILING_LF_MS;
    this.commandEndedAt = -Infinity;
    if (isTrailingLf) return 1;
    if (state.name === "online") {
      this.escape.see(bytes);
      await state.call.send(bytes);
      return bytes.length;
    }
    if (state.name === "dialling") {
      if (now - state.since >= ABORT_AFTER_MS) await this.hangUp("NO CARRIER");
      return 1;
    }
    this.lastKeyAt = now;
    this.quitPresses = (bytes[0] & 0x7f) === QUIT_KEY ? this.quitPresses + 1 : 0;
    if (profile.options.E) await this.tty.write(bytes.subarray(0, 1));
    const line = this.line.take(bytes[0], profile.registers);
    if (line !== undefined) await this.runLine(line);
    return 1;
  }

  private async runLine(line: string): Promise<void> {
    let result: Result | undefined = line.length > LONGEST_LINE ? "ERROR" : "OK";
    for (let rest = line; rest.trim() !== "" && result === "OK";) {
      const [command, after = ""] = splitCommand(rest) ?? [];
      result = command ? await this.runCommand(command) : "ERROR";
      rest = after;
    }
    await this.followProfile();
    if (result) await this.report(result);
    this.commandEndedAt = this.exchange.clock.now();
  }

  /** Undefined if the command reports its own result, as a dial does. */
  private async runCommand(command: AtCommand): Promise<Result | undefined> {
    const { state, profile } = this;
    switch (command.name) {
      case "D":
        return this.dial(command.rest);
      case "A":
        if (state.name === "ringing") return void (await this.connect(state.connection));
        return state.name === "escaped" ? "ERROR" : "NO CARRIER";
      case "O":
        return state.name === "escaped" ? void (await this.resumeCall()) : "NO CARRIER";
      case "H":
        if (command.number === 0) await this.hangUp();
        return command.number <= 1 ? "OK" : "ERROR";
      case "Z":
        await this.reset();
        return "OK";
      case "&F":
        profile.copy(new Profile(this.cable.usualFlow));
        return "OK";
      case "&W":
        this.stored = new Profile(0).copy(profile);
        return "OK";
    }
    const lines = applySetting(command, profile, {
      version: this.exchange.version,
      baud: this.cable.baud,
    });
    if (lines?.length) await this.tty.write(profile.formatText(lines));
    return lines ? "OK" : "ERROR";
  }

  private dial(dialled: string): Result | undefined {
    const { exchange, profile } = this;
    const target = parseDialString(dialled);
    if (this.state.name === "escaped") return "ERROR";
    // Diallers end with this to try for a dial tone, or to get an outside line.
    if (dialled.includes(";")) return "OK";
    if (!target) return "NO CARRIER";
    this.stop();
    const connection = exchange.dial(target.host, target.port);
    const state = { name: "dialling", connection, since: exchange.clock.now() } as const;
    const fail = (result: Result): Promise<void> | undefined =>
      this.state === state ? this.hangUp(result) : undefined;
    this.enter(state);
    const ms = 1000 * Math.max(profile.registers[SECONDS_TO_CONNECT], 1);
    this.timer = exchange.clock.after(ms, () => this.inBackground(fail("NO CARRIER")));
    const results = { [FAILURES.refused]: "BUSY", [FAILURES.unreachable]: "NO DIALTONE" } as const;
    this.inBackground(
      connection.whenEstablished().then(
        () => (this.state === state ? this.connect(connection, target.port) : undefined),
        () => fail(lookUp<Result>(results, connection.reason) ?? "NO CARRIER"),
      ),
    );
    return undefined;
  }

  private async ringOnce(): Promise<void> {
    const { state, profile, cable } = this;
    const { registers, options } = profile;
    const { clock } = this.exchange;
    if (state.name !== "ringing") return;
    if (
      state.connection.peek() === "ended" ||
      registers[RINGS_SO_FAR] >= Math.max(MOST_RINGS, registers[RINGS_TO_ANSWER])
    )
      return this.stop();
    registers[RINGS_SO_FAR]++;
    this.timer = clock.after(RING_MS, () => this.inBackground(this.ringOnce()));
    // V.250, section 6.3.4: not while a command is being typed.
    const isTyping = this.line.isBeingTyped && clock.now() - this.lastKeyAt < RING_MS;
    if (!isTyping) await this.report("RING");
    const isDue =
      registers[RINGS_TO_ANSWER] > 0 && registers[RINGS_SO_FAR] >= registers[RINGS_TO_ANSWER];
    const isReady = isDue && (options["&D"] < 2 || (await cable.isDtrUp()));
    if (isReady && this.state === state) await this.connect(state.connection);
  }

  private async connect(connection: Connection, port?: number): Promise<void> {
    const { exchange } = this;
    const { NET } = this.profile.options;
    const call = new Call(
      connection,
      exchange.openScreen(),
      port ? exchange.terminalType : undefined,
    );
    const isTelnet = NET === RAW ? false : NET === TELNET || port === TELNET_PORT || undefined;
    this.line.abandon();
    this.enter({ name: "online", connection, call });
    await this.followProfile();
    await this.report("CONNECT");
    this.inBackground(this.carry(call, isTelnet));
  }

  private async carry(call: Call, isTelnet: boolean | undefined): Promise<void> {
    await call.receive(isTelnet).catch(() => undefined);
    // A program stops listening when the carrier drops, so the remaining output goes first.
    await this.tty.tcdrain();
    if ("call" in this.state && this.state.call === call) await this.hangUp("NO CARRIER");
  }

  private async suspendCall(): Promise<void> {
    const { state } = this;
    if (state.name !== "online") return;
    this.enter({ ...state, name: "escaped" });
    state.call.screen.pause(true);
    await this.report("OK");
  }

  private async resumeCall(): Promise<void> {
    const { state } = this;
    if (state.name !== "escaped") return;
    this.enter({ ...state, name: "online" });
    await this.report("CONNECT");
    state.call.screen.pause(false);
  }

  private async hangUp(result?: Result): Promise<void> {
    const { state } = this;
    this.stop();
    if (state.name === "online") await state.call.screen.leave();
    if (state.name === "escaped") await state.call.screen.finish();
    await this.followProfile();
    if (result) await this.report(result);
  }

  private async reset(result?: Result): Promise<void> {
    await this.hangUp(result);
    this.profile.copy(this.stored ?? new Profile(this.cable.usualFlow));
    await this.followProfile();
  }

  /** V.250, sections 6.2.9 and 6.3.1. */
  private async onDtrDrop(): Promise<void> {
    const action = this.profile.options["&D"];
    const isInUse = this.state.name !== "on hook" && this.state.name !== "ringing";
    if (this.state.name === "dialling" && (action === 1 || action === 2)) return this.hangUp("OK");
    if (action === 1) await this.suspendCall();
    if (action === 2 && isInUse) await this.hangUp("NO CARRIER");
    if (action === 3) await this.reset(isInUse ? "NO CARRIER" : undefined);
  }

  private enter(state: State): void {
    this.timer?.cancel();
    this.escape.reset();
    this.profile.registers[RINGS_SO_FAR] = 0;
    this.state = state;
  }

  private async followProfile(): Promise<void> {
    const { options } = this.profile;
    await this.cable.setCarrier(options["&C"] !== 1 || "call" in this.state);
    await this.cable.setFlow(options["&K"]);
  }

  private async report(result: Result): Promise<void> {
    await this.tty.write(this.profile.formatResult(result, this.cable.baud));
  }

  /** Such work fails only if the terminal or the job has gone, which `run` finds out for itself. */
  private inBackground(work: Promise<unknown> | undefined): void {
    work?.catch(() => undefined);
  }
}
