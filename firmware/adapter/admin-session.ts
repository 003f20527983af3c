import { chunksOf } from "../base/chunks.js";
import type { ProcessTable } from "../jobs/process-table.js";
import { sleep } from "../jobs/sleep.js";
import { Connection, type ConnectionParts } from "../net/connection.js";
import { openpty, type PtyMaster } from "../pty/openpty.js";
import { exitCodeOf, Shell, type ShellOptions } from "../shell/shell.js";
import type { ServerSession } from "../ssh/server-session.js";
import { ICANON, O_NOCTTY } from "../termios/flags.js";
import type { Tty } from "../tty/tty.js";

const CHUNK = 512;
/** For a client that has asked for no terminal. Lines and ^D remain, since nothing else can end a read. */
const AS_A_PIPE =
  "-echo -opost -isig -ixon -iexten -icrnl -imaxbel iutf8 erase undef erase2 undef kill undef";
/** How long the last output waits for a client that has stopped reading. */
const DRAIN_MS = 60_000;
const END_POLL_MS = 100;
/** A command that goes on reading after the end of its input is hung up once it is this quiet. */
const LAST_WORD_MS = 2000;

export interface AdminParts<Host> extends ConnectionParts {
  readonly processes: ProcessTable;
  readonly shell: ShellOptions<Host>;
}

async function carryInput(connection: Connection, master: PtyMaster): Promise<void> {
  for await (const bytes of chunksOf(connection, CHUNK)) await master.write(bytes);
}

/** Each reader in turn gets an end of file, but not in raw mode, where ^D would be data. */
async function endInput(connection: Connection, tty: Tty, master: PtyMaster): Promise<void> {
  for (let quietMs = 0; quietMs < LAST_WORD_MS;) {
    const { written } = tty.stats();
    await sleep(connection.parts.clock, END_POLL_MS);
    if (connection.life !== "open") return;
    const isRead = tty.snapshot().readers.length > 0;
    quietMs = isRead && tty.stats().written === written ? quietMs + END_POLL_MS : 0;
    if (isRead && tty.tcgetattr().c_lflag & ICANON) await master.write("\x04");
  }
  master.close();
}

async function carryOutput(master: PtyMaster, connection: Connection): Promise<void> {
  for await (const bytes of chunksOf(master, CHUNK)) {
    connection.send(bytes);
    await connection.whenRoom(CHUNK);
  }
}

/** Resolves to the exit status, once the output has gone to the master. */
async function runShell<Host>(
  tty: Tty,
  command: string | undefined,
  parts: AdminParts<Host>,
): Promise<number> {
  const held = await tty.open(O_NOCTTY);
  const leader = parts.processes.spawn("sh", async (process) => {
    const file = held.dup(process);
    await file.ioctl("TIOCSCTTY");
    const shell = new Shell(process, file, parts.shell);
    await (command === undefined ? shell.run() : shell.runOnce(command));
    return shell.status;
  });
  held.watch({ onHangup: () => leader.kill("SIGHUP") });
  const status = await leader.ended;
  await held.close();
  return exitCodeOf(status);
}

/** The shell, or one command, on a pseudo-terminal that is joined to an SSH session. */
export async function serveAdmin<Host>(
  session: ServerSession,
  parts: AdminParts<Host>,
): Promise<void> {
  const { channel, modes, command } = session;
  const { clock, runs } = parts;
  const stty = modes?.join(" ") ?? AS_A_PIPE;
  const { tty, master } = openpty({
    clock,
    runs,
    stty,
    outputQueue: CHUNK,
    drainTimeoutMs: DRAIN_MS,
  });
  const connection = new Connection(channel, parts);
  const hangUp = (): void => master.close();
  connection.reserve(CHUNK);
  session.followSize(() => tty.tcsetwinsize({ ...tty.tcgetwinsize(), ...session.size }));
  channel.onBreak(() => Promise.resolve(master.sendBreak()));
  connection.whenLost().then(hangUp, hangUp);
  carryInput(connection, master)
    .then(() => (modes ? undefined : endInput(connection, tty, master)))
    .catch(() => undefined);
  const shown = carryOutput(master, connection).catch(hangUp);
  // It fails if the client has left already, or the table of processes is full.
  const status = await runShell(tty, command, parts).catch(() => 1);
  const { inputDropped, inputFlushed, outputFlushed } = tty.stats();
  parts.losses.leaveUnread(inputDropped + inputFlushed);
  parts.losses.abandon(outputFlushed);
  // A script must not take a command that got part of its input for a success.
  session.setStatus(status || Number(modes === undefined && inputDropped > 0));
  tty.close();
  await shown;
  connection.finish("the shell has ended");
}
