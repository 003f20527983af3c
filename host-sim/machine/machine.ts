import { Adapter } from "../../firmware/adapter/adapter.js";
import type { SettingTexts } from "../../firmware/settings/definitions.js";
import type { Tty } from "../../firmware/tty/tty.js";
import { messageOf } from "../../firmware/base/errors.js";
import type { Board } from "../../hal/board.js";
import type { Clock } from "../../hal/clock.js";
import type { Network } from "../../hal/network.js";
import type { Restart, Restarts } from "../../hal/restarts.js";
import type { Channel } from "../channel.js";
import { FarEnd } from "../hal/far-end.js";
import { toLatin1 } from "../hal/latin1.js";
import { LoopbackPlug } from "../hal/loopback-plug.js";
import { RealClock } from "../hal/real-clock.js";
import { simBoard } from "../hal/sim-board.js";
import { SimSlots } from "../hal/sim-slots.js";
import { SimUart } from "../hal/sim-uart.js";
import type {
  FromMachine,
  MachineOptions,
  PortName,
  Send,
  ToMachine,
  WireEvent,
} from "./messages.js";
import { Paster } from "./paster.js";
import { Presets } from "./presets.js";
import { loadProgram, type Program } from "./programs.js";
import { record } from "./record.js";
import { RelayStore } from "./relay-store.js";
import { Typist } from "./typist.js";
import { watchLine, type View } from "./view.js";

/** What differs between the engines. */
export interface EngineParts extends Pick<Board, "runs" | "memory" | "openSodium"> {
  catchRejections(handler: (reason: unknown) => void): void;
  network(clock: Clock, listenAddress: string): Network;
}

/** The byte that a damaged-byte button sends. */
const SAMPLE_BYTE = 0x78;

/** Collects items, and hands them on together in a later turn. */
function batched<Item>(deliver: (items: Item[]) => void): {
  add: (item: Item) => void;
  flush: () => void;
} {
  const items: Item[] = [];
  const flush = (): void => void (items.length > 0 && deliver(items.splice(0)));
  return { add: (item) => void (items.push(item) === 1 && setImmediate(flush)), flush };
}

/** The adapter on a simulated board, with its far ends. It meets the world only through messages. */
class Machine {
  private readonly clock = new RealClock();
  private readonly ports = {
    line: new SimUart({ clock: this.clock }),
    console: new SimUart({ clock: this.clock }),
  };
  private readonly farEnds: Partial<Record<PortName, FarEnd>> = {};
  private readonly wires = batched<WireEvent>((events) => this.send({ type: "wires", events }));
  private readonly restarts: Restarts & { last: Restart };
  private readonly store: RelayStore;
  private readonly slots: SimSlots;
  private readonly board: Board;
  private readonly typist: Typist;
  private readonly paster: Paster;
  private presets: Presets | undefined;
  private window: { rows: number; columns: number } | undefined;
  private onRejection: ((reason: unknown) => void) | undefined;
  private isSettled = false;
  private breaking = false;
  private flushLine = (): void => undefined;
  private overrides: Partial<SettingTexts>;
  private adapter!: Adapter;
  private takeView: (() => View) | undefined;
  private lineState = "";

  constructor(
    private readonly send: Send,
    private readonly options: MachineOptions,
    engine: EngineParts,
    private readonly programs: readonly Program[],
  ) {
    const { clock, ports } = this;
    const { userPort, loopback } = options;
    this.overrides = options.overrides;
    this.store = new RelayStore(options.stored, send);
    this.slots = new SimSlots(this.store, this.store);
    this.restarts = this.makeRestarts();
    this.board = simBoard({
      ...engine,
      ...ports,
      clock,
      store: this.store,
      slots: this.slots,
      chip: options.chip,
      network: engine.network(clock, options.listenAddress),
      restarts: this.restarts,
    });

    engine.catchRejections((reason) => void setImmediate(() => this.onRejection?.(reason)));
    const keyboard = this.connect(userPort);
    this.paster = new Paster(
      ports[userPort],
      keyboard,
      () => this.userTty(),
      () => send({ type: "hungry", port: userPort }),
    );
    this.typist = new Typist(
      ports[userPort],
      keyboard,
      () => ({ tty: this.userTty(), processes: this.adapter.processes }),
      {
        onHungry: () => send({ type: "hungry", port: userPort }),
        onTyped: (count) => send({ type: "typed", count }),
        onDone: () => send({ type: "script-done" }),
      },
    );
    if (options.sendsWires) this.probeWires();
    if (loopback) {
      const plug = new LoopbackPlug(ports.line);
      for (const wire of loopback) plug.cut(wire);
    } else if (userPort !== "line") {
      this.connect("line");
    }
    if (userPort === "line") new FarEnd(ports.console, { onByte: () => undefined });
    this.boot();
  }

  handle(message: ToMachine): void {
    switch (message.type) {
      case "send":
        return this.farEnds[message.port]?.send(message.bytes);
      case "keys":
        return this.paster.add(message.bytes);
      case "window":
        this.window = message;
        return this.applyWindow();
      case "script":
        return message.bytes === undefined ? this.typist.end() : this.typist.add(message.bytes);
      case "fault":
        this.paster.sendKeysNow();
        if (message.fault === "break") return this.farEnds[message.port]?.sendBreak();
        return this.farEnds[message.port]?.sendDamaged(SAMPLE_BYTE, message.fault);
      case "lines":
        return this.farEnds.line?.setLines(message.lines);
      case "stty":
        return this.tryOnLine(() => this.adapter.line.tty.stty(message.words));
      case "preset":
        return this.tryOnLine(() => this.presets?.apply(message.name));
      case "dialect":
        this.overrides = { ...this.overrides, dialect: message.name };
        this.adapter.shutdown.stop();
        return this.restart();
      case "look":
        this.takeView ??= watchLine(this.adapter);
        return this.send({ type: "view", view: this.takeView() });
      case "stored":
        return this.store.confirm(message.error);
      case "ping":
        return this.send({ type: "pong" });
      case "stop":
        this.adapter.shutdown.stop();
        this.wires.flush();
        setImmediate(() => this.send({ type: "stopped", at: this.now() }));
    }
  }

  private now(): number {
    return this.options.startMs + this.clock.now();
  }

  private makeRestarts(): Restarts & { last: Restart } {
    let { bootCount } = this.options;
    return {
      last: this.options.lastRestart,
      readCount: () => bootCount,
      writeCount: (count) => {
        bootCount = count;
        this.send({ type: "boot-count", count });
      },
      catchRejections: (handler) => {
        this.onRejection = handler;
      },
      restart: () => void this.clock.after(0, () => this.restart()),
    };
  }

  private boot(): void {
    this.slots.boot();
    const adapter = new Adapter(this.board, {
      loadCommands: () => this.programs.map(loadProgram),
      overrides: this.overrides,
      extraKeys: this.options.authorizedKeys,
      hasUtf8Terminal: this.options.hasUtf8Terminal,
    });
    const bootNotices = adapter.boot.notices.length;
    this.adapter = adapter;
    this.takeView = undefined;
    this.presets = new Presets(adapter.line.tty);
    this.applyWindow();
    this.traceDriver(this.ports.line.isDriving);
    if (this.options.sendsSteps) record(adapter.line.tty, this.ports.line, this.send);
    // Only now do DTR and RTS mean something. A dip before that would reset an Arduino.
    setImmediate(() => {
      this.isSettled = this.adapter === adapter;
      this.reportLine();
    });
    void adapter.ports.ready.then(() => {
      const { active } = adapter.settings;
      this.send({
        type: "ready",
        isServer: active.get("role") === "server",
        ports: active.services().map((name) => ({ name, port: active.get(name) })),
        portProblems: adapter.boot.notices.slice(bootNotices),
      });
    });
  }

  private userTty(): Tty {
    return this.options.userPort === "line" ? this.adapter.line.tty : this.adapter.console;
  }

  /** A size in the `stty` setting wins. */
  private applyWindow(): void {
    const { adapter, window } = this;
    const { userPort } = this.options;
    if (!window) return;
    const fixed = userPort === "line" ? adapter.settings.active.lineModes.winsize : undefined;
    const size = { ws_row: fixed?.ws_row || window.rows, ws_col: fixed?.ws_col || window.columns };
    this.userTty().tcsetwinsize({ ...this.userTty().tcgetwinsize(), ...size });
  }

  private tryOnLine(change: () => void): void {
    try {
      change();
    } catch (error) {
      this.send({ type: "trace", text: `xstty: ${messageOf(error)}\n` });
    }
  }

  /** A real device must change format between the same two bytes as the simulated one. */
  private reportLine(): void {
    const lines =
      this.isSettled && !this.adapter.shutdown.hasBegun ? this.farEnds.line?.lines : undefined;
    const state = {
      format: this.ports.line.format,
      outputs: lines && { ...lines, breaking: this.breaking },
    };
    const text = JSON.stringify(state);
    if (text === this.lineState) return;
    this.lineState = text;
    this.flushLine();
    this.send({ type: "line", ...state });
  }

  /** Like a chip reset, this cleans nothing up. The adapter must have shut down first. */
  private restart(): void {
    this.isSettled = false;
    this.restarts.last = { kind: "requested", detail: "" };
    try {
      this.boot();
    } catch (error) {
      this.send({ type: "failed", message: messageOf(error) });
    }
  }

  private connect(port: PortName): FarEnd {
    const output = batched<number>((bytes) =>
      this.send({ type: "output", port, bytes: toLatin1(bytes) }),
    );
    const reportLine = (): void => void (port === "line" && this.reportLine());
    if (port === "line") this.flushLine = output.flush;
    const farEnd = new FarEnd(this.ports[port], {
      obeys: "port",
      onByte: output.add,
      onSent: () =>
        void (
          (port !== this.options.userPort || this.paster.isEmpty) &&
          this.send({ type: "hungry", port })
        ),
      onLines: reportLine,
      onFormat: reportLine,
      onBreak: (on) => {
        if (port === "line") this.breaking = on;
        reportLine();
      },
    });
    this.farEnds[port] = farEnd;
    return farEnd;
  }

  private probeWires(): void {
    const { wires } = this;
    wires.add({ at: this.options.startMs, lines: this.ports.line.getLines() });
    this.ports.line.probes.push({
      frame: (wire, byte, format, damage) =>
        wires.add({ at: this.now(), wire, byte, format, damage }),
      breaking: (wire, breaking) => wires.add({ at: this.now(), wire, breaking }),
      lines: (lines) => wires.add({ at: this.now(), lines }),
      driver: (enabled) => this.traceDriver(enabled),
    });
  }

  private traceDriver(enabled: boolean): void {
    const { rs485 } = this.ports.line;
    if (this.options.sendsWires && rs485)
      this.wires.add({ at: this.now(), de: enabled !== Boolean(rs485.inverted) });
  }
}

export function runMachine(
  channel: Channel<ToMachine, FromMachine>,
  engine: EngineParts,
  programs: readonly Program[],
): void {
  const send: Send = (message) => channel.send(message);
  let machine: Machine | undefined;
  // Moddable's debug print.
  Object.assign(globalThis, {
    trace: (...parts: unknown[]) => send({ type: "trace", text: parts.map(String).join("") }),
  });
  channel.onMessage((message) => {
    if (message.type !== "start") return machine?.handle(message);
    try {
      machine = new Machine(send, message.options, engine, programs);
    } catch (error) {
      send({ type: "failed", message: messageOf(error) });
    }
  });
}
