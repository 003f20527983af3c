import {
  constants,
  existsSync,
  lstatSync,
  openSync,
  readlinkSync,
  rmSync,
  symlinkSync,
  writeSync,
} from "node:fs";
import type { Readable } from "node:stream";
import { messageOf } from "../../firmware/base/errors.js";
import type { MachineLink } from "../machine/link.js";
import { UserError } from "../user-error.js";
import { feed } from "./feed.js";
import { hostStty, say } from "./host-terminal.js";
import { loadOptional } from "./optional.js";

/** The package has `open`, but its typings leave it out. */
interface PtyModule {
  open: (options: { encoding: null }) => {
    fd: number;
    ptsName: string;
    master: Readable;
    slave: Readable;
  };
}

/** A wire does not wait for its listener, so output beyond this is lost. */
const MAX_BACKLOG = 1 << 20;
const RETRY_MS = 5;

function link(target: string, path: string): void {
  try {
    // A link that a killed run left behind points at nothing, or at this very pty.
    const isLink = lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink();
    if (isLink && (!existsSync(path) || readlinkSync(path) === target)) rmSync(path);
    symlinkSync(target, path);
  } catch (error) {
    throw new UserError(`--line pty:${path}: ${messageOf(error)}`);
  }
  process.on("exit", () => rmSync(path, { force: true }));
}

/** Puts the far end of the line on a pseudo-terminal, which programs open through `path`. */
export async function attachPty(machine: MachineLink, path: string): Promise<void> {
  const { open } = await loadOptional<PtyModule>("@lydell/node-pty", "--line pty:PATH");
  const pty = open({ encoding: null });
  // The slave stays open, or the master would fail between programs.
  hostStty(openSync(pty.ptsName, constants.O_RDWR | constants.O_NOCTTY), "raw", "-echo");
  // Even when paused, the package's own stream would take the first bytes.
  pty.slave.destroy();
  link(pty.ptsName, path);

  let backlog = Buffer.alloc(0);
  let dropped = 0;
  function flush(): void {
    try {
      backlog = backlog.subarray(writeSync(pty.fd, backlog));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") throw error;
    }
    if (backlog.length > 0) setTimeout(flush, RETRY_MS);
  }
  machine.on("output", ({ port, bytes }) => {
    if (port !== "line") return;
    const wasIdle = backlog.length === 0;
    if (backlog.length > MAX_BACKLOG) dropped += bytes.length;
    else backlog = Buffer.concat([backlog, Buffer.from(bytes, "latin1")]);
    if (wasIdle) flush();
  });
  process.on(
    "exit",
    () => void (dropped > 0 && say(`nobody read ${path}: ${dropped} bytes were dropped`)),
  );
  feed(machine, "line", pty.master);
}
