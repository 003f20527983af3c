import { encodeText } from "../base/text.js";
import { takeEvicting, NO_MEMORY, type Budget, type Lease } from "../budget/budget.js";
import { bytesCost } from "../budget/costs.js";
import { ADMIN, WATCH } from "../keys/key-ring.js";
import type { Server } from "../server/server.js";
import type { Routes } from "../ssh/peer.js";
import type { Route, ServerSession } from "../ssh/server-session.js";
import { AdminSession, type AdminParts } from "./admin-session.js";

const MOST_ADMINS = 2;
const LINE_WINDOW = 3072;
const WATCH_WINDOW = 256;
const ADMIN_WINDOW = 1024;
/** The cost of an `admin session` already covers a command this long. */
const USUAL_COMMAND = 256;
const NO_COPY_ID =
  "there are no files here, so in place of ssh-copy-id, type: ssh admin@HOST keys add <KEY.pub";

export interface RouteParts<Host> extends AdminParts<Host> {
  readonly budget: Pick<Budget, "take" | "takeForOwner">;
  readonly server: Pick<Server, "accept" | "evict"> | undefined;
  readonly updater: { serve(session: ServerSession): Promise<void> };
}

/** Detects ssh-copy-id's remote command, or an equivalent typed by hand. */
function isCopyId({ command = "" }: ServerSession): boolean {
  return command.includes(">>") && command.includes("authorized_keys");
}

/** Routes SSH sessions: `admin` to the shell, and every other user to the serial line. */
export class SshRoutes<Host> implements Routes {
  private admins = 0;

  constructor(private readonly parts: RouteParts<Host>) {}

  open(user: string): Route | string {
    const { budget } = this.parts;
    if (user !== ADMIN) {
      const window = user === WATCH ? WATCH_WINDOW : LINE_WINDOW;
      const take = (): Lease | undefined => budget.take("line session", bytesCost(window));
      const lease = takeEvicting(take, () => this.evictFor(user));
      if (!lease) return `${NO_MEMORY} for another session`;
      return { lease, window, start: (session) => this.startLine(session, user) };
    }
    if (this.admins === MOST_ADMINS) return `there are already ${MOST_ADMINS} admin sessions`;
    const lease = budget.takeForOwner("admin session");
    if (!lease) return `${NO_MEMORY} for another admin session`;
    const leases = [lease];
    const release = (): void => {
      this.admins--;
      for (const one of leases) one.release();
    };
    this.admins++;
    const start = (session: ServerSession): void => this.startAdmin(session, leases);
    return { lease: { release }, window: ADMIN_WINDOW, start };
  }

  evictFor(user: string): boolean {
    return user !== WATCH && (this.parts.server?.evict() ?? false);
  }

  private startAdmin(session: ServerSession, leases: Lease[]): void {
    const { command = "" } = session;
    if (isCopyId(session)) return session.turnAway(NO_COPY_ID);
    if (command.trim() === "update") return void this.parts.updater.serve(session);
    if (command.length > USUAL_COMMAND) {
      // Twice the length, since the shell also keeps a copy of the unparsed remainder.
      const lease = this.parts.budget.take(bytesCost(2 * encodeText(command).length));
      if (!lease) return session.turnAway(`${NO_MEMORY} for so long a command`);
      leases.push(lease);
    }
    new AdminSession(session, this.parts);
  }

  private startLine(session: ServerSession, user: string): void {
    const { server } = this.parts;
    if (isCopyId(session)) session.turnAway(NO_COPY_ID);
    else if (session.command !== undefined) session.turnAway("the line takes no command");
    else if (!server) session.turnAway("the line is on the network only in role server");
    else server.accept(session.channel, { port: "ssh", onlyWatches: user === WATCH, session });
  }
}
