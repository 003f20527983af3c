import type { Board } from "../../hal/board.js";
import type { Closable } from "../../hal/network.js";
import { messageOf } from "../base/errors.js";
import type { Budget } from "../budget/budget.js";
import type { ProcessTable } from "../jobs/process-table.js";
import { ADMIN, type KeyRing } from "../keys/key-ring.js";
import { Gateway } from "../modbus/gateway.js";
import { Losses } from "../net/losses.js";
import type { Server } from "../server/server.js";
import { serviceNamed, type ServiceName, type ServiceParts } from "../services/services.js";
import type { Settings } from "../settings/settings.js";
import type { ShellOptions } from "../shell/shell.js";
import { SshServer } from "../ssh/server.js";
import { SshRoutes, type RouteParts } from "./ssh-routes.js";

export interface PortsParts<Host> {
  readonly board: Pick<Board, "clock" | "runs" | "network">;
  readonly boot: { notify(text: string): void };
  readonly budget: Budget;
  readonly keys: KeyRing;
  readonly line: { readonly server: Server | undefined };
  readonly losses: Losses;
  readonly processes: ProcessTable;
  readonly shell: ShellOptions<Host>;
  readonly updater: RouteParts<Host>["updater"];
}

/** Opens a port for each service that the settings ask for. */
export class Ports<Host> implements ServiceParts {
  /** `gateway` and `ssh` are undefined until their services start. */
  gateway: Gateway | undefined;
  ssh: SshServer | undefined;
  /** The SSH port has been opened. */
  hasSsh = false;
  /** Settles once the ports are open, or have failed to open. */
  readonly ready: Promise<unknown>;
  /** Undefined after `stopListening`. */
  private listeners: Closable[] | undefined = [];

  constructor(
    private readonly settings: Settings,
    private readonly parts: PortsParts<Host>,
  ) {
    this.ready = Promise.all(settings.services().map((name) => this.open(name)));
  }

  server(): Server {
    const { server } = this.parts.line;
    if (!server) throw new Error("the line is on the network only in role server");
    return server;
  }

  startGateway(): Gateway {
    const { settings, parts } = this;
    const { clock, runs } = parts.board;
    this.gateway = new Gateway({
      clock,
      runs,
      budget: parts.budget,
      server: this.server(),
      allow: settings.get("allow"),
      timeoutMs: settings.get("modbus-timeout"),
    });
    return this.gateway;
  }

  async startSsh(): Promise<SshServer> {
    const { board, budget, keys, line, losses, processes, shell, updater } = this.parts;
    const { clock, runs } = board;
    const routes = new SshRoutes({
      clock,
      runs,
      losses,
      processes,
      shell,
      budget,
      updater,
      server: line.server,
    });
    this.ssh = new SshServer({
      clock,
      runs,
      // Not reported: these are encrypted bytes. Each session counts its own lost payload.
      losses: new Losses(),
      hostKey: await keys.ownKey(),
      sodium: keys.sodium,
      allow: this.settings.get("allow"),
      authority: keys,
      routes,
      budget,
      owner: ADMIN,
    });
    return this.ssh;
  }

  stopListening(): void {
    for (const listener of this.listeners ?? []) listener.close();
    this.listeners = undefined;
  }

  /** Closes the Modbus and SSH connections, which stay open when their sessions end. */
  disconnect(): void {
    this.gateway?.stop();
    this.ssh?.stop();
  }

  private async open(name: ServiceName): Promise<void> {
    const { board, boot } = this.parts;
    const port = this.settings.get(name);
    try {
      const service = await serviceNamed(name).open(this);
      const listener = await board.network.listen(port, service.accept.bind(service));
      this.hasSsh ||= name === "ssh";
      if (this.listeners) this.listeners.push(listener);
      else listener.close();
    } catch (error) {
      boot.notify(`Cannot open the ${name} port ${port}: ${messageOf(error)}`);
    }
  }
}
