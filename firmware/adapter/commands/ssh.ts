import { visible } from "../../base/ascii.js";
import { chunksOf } from "../../base/chunks.js";
import { decodeText, encodeText } from "../../base/text.js";
import { Connection } from "../../net/connection.js";
import { shownOn, UsageError, type Command, type CommandContext } from "../../shell/command.js";
import { logIn, type LoginUser } from "../../ssh/client-login.js";
import type { ClientSession } from "../../ssh/client-session.js";
import { SshClient } from "../../ssh/client.js";
import { SshError } from "../../ssh/message.js";
import { OUTBOX } from "../../ssh/transport.js";
import { passEveryByte } from "../../terminal/clean-modes.js";
import type { Screen } from "../../terminal/screen.js";
import { TCSANOW } from "../../termios/flags.js";
import type { KeyRing } from "../../keys/key-ring.js";
import type { SettingsReader } from "../hosts.js";
import { askSecret } from "./ask.js";
import { dial, openScreen, type DialHost } from "./dial.js";
import { hostCheck, hostLabel, SSH_PORT } from "./ssh-host-check.js";
import { TildeEscapes } from "./tilde-escapes.js";

export interface Host extends DialHost, SettingsReader {
  readonly keys: KeyRing;
}

const CHUNK = 128;
/** One chunk of input at up to three UTF-8 bytes a key, plus a tilde held over from the last chunk. */
const ROOM_FOR_TYPING = 3 * CHUNK + 1;
const LONGEST_COMMAND = 1200;
/** The other host edits, echoes and signals. Padding, case mapping and flow control stay as they are. */
const REMOTE_MODES =
  "-icanon -echo -echonl -isig -icrnl -inlcr -igncr -onlcr -parmrk ignbrk lnext undef discard undef min 1 time 0";

interface Request {
  readonly user: string;
  readonly name: string;
  readonly port: string;
  readonly command: string;
  /** Set by `-e none`: no escapes, and an 8-bit clean connection. */
  readonly isClean: boolean;
}

/** An SSH session, with its byte stream and the local screen. */
interface Link {
  readonly session: ClientSession;
  readonly stream: Connection;
  readonly screen: Screen;
}

function parse(args: readonly string[]): Request {
  const words = args.slice();
  const options: { p?: string; e?: string } = {};
  function takeOptions(): void {
    while (/^-[pe]/.test(words.at(0) ?? "")) {
      const [word] = words.splice(0, 1);
      options[word[1] as "p" | "e"] = word.slice(2) || (words.shift() ?? "");
    }
  }
  takeOptions();
  const [, user, name] = /^([^-].*)@([^@]+)$/.exec(words.shift() ?? "") ?? [];
  takeOptions();
  const { p: port = SSH_PORT, e: escape = "~" } = options;
  if (!name) throw new UsageError();
  if (escape !== "~" && escape !== "none") throw new UsageError("the escape is ~ or none");
  const command = words.join(" ");
  if (encodeText(command).length > LONGEST_COMMAND)
    throw new Error(`a command can have ${LONGEST_COMMAND} bytes`);
  return { user, name, port, command, isClean: escape === "none" };
}

function personAt(context: CommandContext, name: string, screen: Screen): LoginUser {
  const { tty, print } = context;
  const safe = (text: string): string =>
    shownOn(
      tty,
      text
        .split(/\r?\n/)
        .map((line) => visible(line.replace(/\t/g, " "), 400))
        .join("\n"),
    );
  return {
    name,
    tell: (text) => print(`${safe(text.trimEnd())}\n`),
    async ask(prompt, echoes) {
      if (echoes) await print(safe(prompt));
      const answer = await (echoes ? tty.readLine() : askSecret(context, safe(prompt)));
      if (answer === undefined) throw new Error("no answer was given");
      return decodeText(screen.forHost(encodeText(answer)));
    },
  };
}

/** The keys cannot be read meanwhile, so the wait must end. */
async function send(
  { host, process }: CommandContext<Host>,
  { stream, screen }: Link,
  keys: Uint8Array,
): Promise<void> {
  stream.send(screen.forHost(keys));
  if (stream.pending === 0) return;
  const timer = process.table.clock.after(host.settings.active.get("timeout"), () =>
    stream.close("the other side stopped reading"),
  );
  await stream.whenRoom(ROOM_FOR_TYPING).finally(() => timer.cancel());
}

/** Resolves at `~.` or a hangup. */
async function carryKeys(
  context: CommandContext<Host>,
  link: Link,
  isClean: boolean,
): Promise<void> {
  const escapes = isClean ? undefined : new TildeEscapes("B");
  const buffer = new Uint8Array(CHUNK);
  for (;;) {
    const count = await context.tty.read(buffer);
    if (count === 0) break;
    const keys = buffer.subarray(0, count);
    for (const typed of escapes?.split(keys) ?? [keys]) {
      if (typed === "leave") return link.screen.leave();
      if (typed === "break") link.session.sendBreak();
      else await send(context, link, typed);
    }
  }
}

async function takeOverTerminal(
  { tty, process }: CommandContext<Host>,
  session: ClientSession,
  isClean: boolean,
): Promise<void> {
  await tty.stty(REMOTE_MODES, TCSANOW);
  const modes = tty.tcgetattr();
  if (isClean) passEveryByte(modes);
  await tty.tcsetattr(TCSANOW, modes);
  process.signal("SIGWINCH", () => session.resize(tty.tcgetwinsize()));
  tty.watch({
    onFault: (fault) =>
      void (fault === "break" && tty.tcgetpgrp() === process.pgid && session.sendBreak()),
  });
}

/** With no terminal there, lines are edited here, ^D ends the command's input, and ^C ends the job. */
async function carryLines(context: CommandContext<Host>, link: Link): Promise<void> {
  for await (const bytes of chunksOf(context.tty, CHUNK)) await send(context, link, bytes);
  link.session.sendEndOfFile();
}

/** Shows all received output before reporting any failure. */
async function showOutput({ stream, screen }: Link, closed: Promise<void>): Promise<void> {
  const buffer = new Uint8Array(screen.piece);
  for (let count = await stream.read(buffer); count > 0; count = await stream.read(buffer))
    await screen.show(buffer.subarray(0, count));
  await screen.finish();
  await closed;
}

/** Starts the remote shell or command. Resolves to whether the server granted a pseudo-terminal. */
async function start(
  { host, tty, print }: CommandContext<Host>,
  client: SshClient,
  session: ClientSession,
  command: string,
): Promise<boolean> {
  let hasTerminal = false;
  if (command === "") {
    session.askForTerminal(host.settings.active.get("term"), tty.tcgetwinsize(), tty.tcgetattr());
    hasTerminal = await client.whenAnswered(session);
    if (!hasTerminal) await print("The host gives no terminal, so lines are edited here.\n");
  }
  session.start(command || undefined);
  return hasTerminal;
}

async function converse(
  context: CommandContext<Host>,
  client: SshClient,
  screen: Screen,
  { command, isClean }: Request,
): Promise<number> {
  const { host, tty, process, print } = context;
  const { clock, runs } = host.board;
  const session = await client.openSession(screen.grantWindow());
  const stream = new Connection(
    session.channel,
    { clock, runs, losses: host.sessionLosses },
    process,
  );
  const link = { session, stream, screen };
  const original = tty.tcgetattr();
  stream.reserve(ROOM_FOR_TYPING);
  process.hold({ release: () => stream.close("the job ended") });
  const hasTerminal = await start(context, client, session, command);
  const isRaw = hasTerminal || isClean;
  const closed = client.whenAnswered(session).then((isGranted) => {
    if (isGranted) return client.whenOver(session);
    session.channel.lose("");
    throw new SshError(`the server refuses ${command === "" ? "a shell" : "the command"}`);
  });
  closed.catch(() => undefined);
  if (isRaw) await takeOverTerminal(context, session, isClean);
  const output = showOutput(link, closed);
  try {
    await Promise.race([
      output,
      isRaw ? carryKeys(context, link, isClean) : carryLines(context, link).then(() => output),
    ]);
  } finally {
    if (isRaw && tty.isConnected) await tty.tcsetattr(TCSANOW, original);
  }
  if (hasTerminal) await print("Connection closed.\n");
  if (session.signal !== undefined)
    await print(shownOn(tty, `It was ended by SIG${visible(session.signal)}.\n`));
  return session.status;
}

export const ssh = Object.freeze<Command<Host>>({
  name: "ssh",
  usage: "[-p PORT] [-e none] USER@HOST [COMMAND]",
  summary: "log in to another host; at the start of a line, ~. leaves",
  async run(context) {
    const request = parse(context.args);
    const { user, name, port, isClean } = request;
    const { keys, settings } = context.host;
    const screen = openScreen(context, isClean ? "utf8" : settings.active.get("charset"));
    const identity = await keys.ownKey();
    context.process.restartsCalls = true;
    const connection = await dial({ ...context, args: [name, port] }, OUTBOX);
    const check = hostCheck(context, keys, hostLabel(name, port));
    const client = new SshClient(connection, keys.sodium, check, context.process);
    const { transport } = client;
    context.process.hold({ release: () => transport.end("the user has left") });
    try {
      await client.whenOpen();
      await logIn(client, personAt(context, user, screen), identity);
      const status = await converse(context, client, screen, request);
      transport.end("the user has left");
      return status;
    } catch (error) {
      transport.end(error instanceof SshError ? error : "the user has left");
      throw error;
    }
  },
});
