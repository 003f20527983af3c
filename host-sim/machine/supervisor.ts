import { FAILED_BOOTS_FOR_SAFE_MODE } from "../../firmware/adapter/boot.js";
import { messageOf } from "../../firmware/base/errors.js";
import { WATCHDOG_SECONDS } from "../../hal/restarts.js";
import { Crash } from "../crash.js";
import type { Engine } from "./launch.js";
import type { MachineLink } from "./link.js";
import type { FromMachine, ToMachine } from "./messages.js";
import { Surroundings } from "./surroundings.js";

/** Counted in ticks rather than by the wall, so that a suspended computer does not look stuck. */
const WATCHDOG_TICK_MS = 1000;

/** Does for an engine what the chip does for the firmware: restarts it when it crashes or sticks. */
export class Supervisor implements MachineLink {
  private readonly handlers: [type: string, handler: (message: never) => void][] = [];
  private surroundings: Surroundings | undefined;
  /** Undefined from a crash until the next engine is up. */
  private engine: Engine | undefined;
  private silentTicks = 0;
  private watchdog: NodeJS.Timeout | undefined;

  private constructor(
    private readonly launch: () => Promise<Engine>,
    private readonly onCrash: (crash: Crash) => void,
  ) {}

  /** The machine then waits for a "start" message. */
  static async launch(
    launch: () => Promise<Engine>,
    onCrash: (crash: Crash) => void,
  ): Promise<MachineLink> {
    const supervisor = new Supervisor(launch, onCrash);
    supervisor.adopt(await launch());
    return supervisor;
  }

  send(message: ToMachine): void {
    if (message.type === "start") {
      this.surroundings = new Surroundings(message.options);
      this.watchdog = setInterval(() => this.tick(), WATCHDOG_TICK_MS);
    }
    if (message.type === "stop") clearInterval(this.watchdog);
    this.surroundings?.noteSent(message);
    this.engine?.send(message);
  }

  on(type: string, handler: (message: never) => void): void {
    this.handlers.push([type, handler]);
  }

  private adopt(engine: Engine): void {
    this.engine = engine;
    this.silentTicks = 0;
    engine.onMessage((message) => {
      if (this.engine === engine) this.dispatch(message);
    });
    engine.ended.catch((error: unknown) => {
      if (this.engine === engine) this.recover(error);
    });
  }

  private dispatch(message: FromMachine): void {
    if (message.type === "pong") this.silentTicks = 0;
    this.surroundings?.noteReceived(message);
    for (const [type, handler] of this.handlers) {
      if (type === message.type) handler(message as never);
    }
  }

  private tick(): void {
    if (!this.engine) return;
    this.silentTicks++;
    if (this.silentTicks > WATCHDOG_SECONDS) this.recover(new Crash("watchdog", ""));
    else this.engine.send({ type: "ping" });
  }

  private recover(error: unknown): void {
    this.restart(error).catch((reason: unknown) =>
      this.dispatch({ type: "failed", message: messageOf(reason) }),
    );
  }

  private async restart(error: unknown): Promise<void> {
    const { engine, surroundings } = this;
    this.engine = undefined;
    engine?.kill();
    // A crash in safe mode is the firmware's own, and would only repeat.
    if (!(error instanceof Crash) || !surroundings) throw error;
    if (surroundings.bootCount > FAILED_BOOTS_FOR_SAFE_MODE) throw error;
    this.onCrash(error);
    // Its ports must be free before the next one listens on them.
    await engine?.ended.catch(() => undefined);
    const next = await this.launch();
    this.adopt(next);
    for (const message of surroundings.messagesAfter(error)) next.send(message);
    // What was on a wire has gone, so whoever feeds one must send more.
    for (const port of ["line", "console"] as const) this.dispatch({ type: "hungry", port });
  }
}
