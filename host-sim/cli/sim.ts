import { describeRestart } from "../../firmware/adapter/boot.js";
import { SERVICE_NAMES, serviceNamed, type ServiceName } from "../../firmware/services/services.js";
import type { SettingTexts } from "../../firmware/settings/definitions.js";
import type { ChipName } from "../../hal/board.js";
import { readAuthorizedKeys } from "../devices/authorized-keys.js";
import { feed } from "../devices/feed.js";
import {
  followHostWindow,
  isUtf8Locale,
  makeHostTerminalRaw,
  say,
  trace,
} from "../devices/host-terminal.js";
import { attachKeyboard } from "../devices/keyboard.js";
import { attachPty } from "../devices/pty-line.js";
import { attachSerialDevice } from "../devices/serial-line.js";
import { openStateFolder, serveStore } from "../devices/state-folder.js";
import { freePort } from "../free-port.js";
import type { PlugWire } from "../hal/loopback-plug.js";
import { launchEngine } from "../machine/launch.js";
import type { MachineLink } from "../machine/link.js";
import type { FromMachine, PortName } from "../machine/messages.js";
import { Supervisor } from "../machine/supervisor.js";
import { Recording } from "../traces/recording.js";
import { TraceFile } from "../traces/trace-file.js";
import { VcdWriter } from "../traces/vcd.js";
import { UserError } from "../user-error.js";

export interface SimOptions extends Partial<
  Pick<SettingTexts, "role" | "dialect" | "stty" | ServiceName>
> {
  readonly engine: "node" | "xs";
  readonly set?: readonly (readonly [string, string])[];
  readonly board?: ChipName;
  readonly line?: string;
  readonly cut?: readonly PlugWire[];
  readonly listen: string;
  readonly authorizedKeys?: string;
  readonly state?: string;
  readonly program?: readonly string[];
  readonly escape: number;
  readonly web?: number;
  readonly vcd?: string;
  readonly record?: string;
}

/** How long the firmware gets to stop. A user's command may have it in an endless loop. */
const STOP_MS = 2000;

type Ready = FromMachine & { type: "ready" };

async function overridesFrom(options: SimOptions): Promise<Partial<SettingTexts>> {
  const { set = [], listen } = options;
  const given = (["role", "dialect", "stty", ...SERVICE_NAMES] as const)
    .map((name) => [name, options[name]])
    .filter(([, value]) => value !== undefined);
  const overrides = Object.fromEntries([...set, ...given]) as Record<string, string>;
  for (const name of SERVICE_NAMES) {
    if (overrides[name] === "0") overrides[name] = String(await freePort(listen));
  }
  return overrides;
}

interface Traces {
  /** Call once the firmware has booted. Until then, existing trace files are left intact. */
  start(): void;
  finish(atMs: number): Promise<void>;
}

function attachTraces(machine: MachineLink, { vcd, record }: SimOptions): Traces {
  const wireFile = vcd === undefined ? undefined : new TraceFile("--vcd", vcd);
  const stepFile = record === undefined ? undefined : new TraceFile("--record", record);
  const wires = wireFile && new VcdWriter((text) => wireFile.write(text));
  const recording = new Recording();
  machine.on("wires", ({ events }) => wires?.add(events));
  machine.on("scenario", ({ header }) => recording.begin(header));
  machine.on("step", ({ step }) => recording.add(step));
  return {
    start: () => [wireFile, stepFile].forEach((file) => file?.start()),
    async finish(atMs) {
      wires?.end(atMs);
      stepFile?.write(await recording.text());
      if (recording.omitted > 0)
        say(`the recording is full: its last ${recording.omitted} steps are left out`);
    },
  };
}

function attachUser(
  machine: MachineLink,
  port: PortName,
  { isServer, ports }: Ready,
  options: SimOptions,
  quit: () => void,
): void {
  const { stdin } = process;
  const servesOthers = isServer || ports.length > 0 || (options.line ?? "loopback") !== "loopback";
  if (stdin.isTTY) {
    // A plug or a real device drives the modem lines itself.
    const drivesLines = options.line?.startsWith("pty:") ?? true;
    say(`you are on the ${port === "line" ? "serial line" : "USB console"}`);
    attachKeyboard(machine, { port, escapeKey: options.escape, drivesLines }, quit);
  } else if (port === "line" && isServer) {
    feed(machine, port, stdin);
  } else {
    feed(machine, port, stdin, (bytes) => ({ type: "script", bytes }));
    stdin.on("end", () => machine.send({ type: "script" }));
    if (!servesOthers) machine.on("script-done", quit);
  }
}

function announcePorts({ isServer, ports, portProblems }: Ready, address: string): void {
  if (isServer && ports.length === 0)
    say("no port is open: add --rfc2217 PORT, --tcp PORT or --ssh PORT");
  if (portProblems.length > 0) return;
  for (const { name, port } of ports) say(`${name} is listening on ${address}:${port}`);
}

/** Returns the machine's time at its end. */
function stop(machine: MachineLink): Promise<number> {
  machine.send({ type: "stop" });
  return new Promise((resolve) => {
    machine.on("stopped", ({ at }) => resolve(at));
    setTimeout(resolve, STOP_MS, 0);
  });
}

/** Runs the simulator until the user quits, its input is done, or it is signalled. */
export async function sim(options: SimOptions): Promise<void> {
  const { line, web } = options;
  if (options.cut && line !== "loopback") throw new UserError("--cut needs --line loopback");
  if (web !== undefined && line !== undefined)
    throw new UserError("--web is the far end of the line: leave out --line");
  if (options.vcd !== undefined && options.vcd === options.record)
    throw new UserError("--vcd and --record need a file each");
  const userPort = line === undefined ? "line" : "console";
  const stored = options.state === undefined ? {} : openStateFolder(options.state);
  const overrides = await overridesFrom(options);
  const authorizedKeys =
    options.authorizedKeys === undefined ? [] : readAuthorizedKeys(options.authorizedKeys);
  let crashes = 0;
  const machine = await Supervisor.launch(
    () => launchEngine(options.engine, options.program ?? []),
    (crash) => {
      crashes++;
      say(`the board restarts, after ${describeRestart(crash)}`);
    },
  );
  const traces = attachTraces(machine, options);

  let quit!: () => void;
  let fail!: (why: string) => void;
  const over = new Promise<void>((resolve, reject) => {
    quit = resolve;
    fail = (why) => reject(new UserError(why));
  });
  // It may fail while the devices are still being attached, before anything awaits it.
  over.catch(() => undefined);
  let isRunning = true;
  machine.on("failed", ({ message }) => {
    isRunning = false;
    fail(message);
  });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"]) process.on(signal, quit);
  process.stdout.on("error", quit);

  machine.on("trace", ({ text }) => trace(text));
  serveStore(machine, options.state);
  if (line?.startsWith("pty:")) await attachPty(machine, line.slice("pty:".length));
  else if (line !== undefined && line !== "loopback") await attachSerialDevice(machine, line, fail);
  let hasWritten = false;
  if (web !== undefined) {
    const { servePage } = await import("../web/server.js");
    say(`the page is at ${await servePage(machine, web)}`);
  } else {
    makeHostTerminalRaw();
    machine.on("output", ({ port, bytes }) => {
      if (port !== userPort) return;
      hasWritten = true;
      process.stdout.write(bytes, "latin1");
    });
  }

  const serverFlags = SERVICE_NAMES.filter((name) => !serviceNamed(name).inEveryRole);
  let isFirstBoot = true;
  machine.on("ready", (message) => {
    announcePorts(message, options.listen);
    const wayOut =
      options.state === undefined ? "" : ". A saved port can be left out, as in --set ssh=off";
    const misusedFlags = serverFlags.filter((name) => options[name]).map((name) => `--${name}`);
    if (message.portProblems.length > 0) return fail(message.portProblems[0] + wayOut);
    if (!isFirstBoot) return;
    if (!message.isServer && misusedFlags.length > 0)
      return fail(
        `${misusedFlags.join(" and ")} ${misusedFlags.length > 1 ? "need" : "needs"} --role server`,
      );
    traces.start();
    if (web === undefined) attachUser(machine, userPort, message, options, quit);
    isFirstBoot = false;
  });
  const loopback = line === "loopback" ? (options.cut ?? []) : undefined;
  const sendsWires = options.vcd !== undefined || web !== undefined;
  const sendsSteps = options.record !== undefined;
  machine.send({
    type: "start",
    options: {
      overrides,
      stored,
      chip: options.board,
      lastRestart: { kind: "power-on", detail: "" },
      bootCount: 0,
      startMs: 0,
      listenAddress: options.listen === "localhost" ? "127.0.0.1" : options.listen,
      loopback,
      userPort,
      authorizedKeys,
      hasUtf8Terminal: web !== undefined || (userPort === "line" && isUtf8Locale()),
      sendsWires,
      sendsSteps,
    },
  });
  if (web === undefined)
    followHostWindow((rows, columns) => machine.send({ type: "window", rows, columns }));

  try {
    await over;
  } finally {
    if (hasWritten && process.stdout.isTTY) process.stdout.write("\r\n");
    // The traces of a run that failed are the ones most worth having.
    await traces.finish(isRunning ? await stop(machine) : 0);
  }
  // A script that drives the simulator must not take such a run for a good one.
  if (crashes > 0)
    throw new UserError(`the firmware crashed ${crashes === 1 ? "once" : `${crashes} times`}`);
}
