import { spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { BuildOptions } from "esbuild";
import type { RestartKind } from "../../hal/restarts.js";
import { bundle } from "../bundle.js";
import { encodeMessage, type Channel } from "../channel.js";
import { Crash } from "../crash.js";
import { buildXsHost, type HostVariant } from "./build.js";

export interface XsProgram<Incoming, Outgoing> extends Channel<Incoming, Outgoing> {
  /** Rejects with a Crash if the engine stops for any reason but `close`. */
  readonly ended: Promise<void>;
  /** Ends its input, after which it stops as soon as it has nothing to do. */
  close(): void;
  /** Stops it at once, even in an endless loop. */
  kill(): void;
}

export interface LaunchOptions extends HostVariant {
  /** The command that runs the host, if it needs an emulator or a profiler. */
  readonly command?: (host: string, script: string) => readonly string[];
  readonly bundling?: BuildOptions;
}

/** A host that fails writes `!KIND DETAIL` on a line of its own, and then any stack trace. */
function crashFrom([first, ...trace]: readonly string[]): Crash {
  const [, kind, detail] = /^!(\S+) (?:\w*Error: )?(.*)/s.exec(first) ?? [];
  return new Crash(kind as RestartKind, detail, trace.join("\n"));
}

/** Bundles a module, given as source text, and runs it on XS in a child process. */
export async function launchOnXs<Incoming, Outgoing>(
  source: string,
  options: LaunchOptions = {},
): Promise<XsProgram<Incoming, Outgoing>> {
  const host = await buildXsHost(options);
  const code = await bundle(source, { format: "iife", platform: "neutral", ...options.bundling });
  const folder = mkdtempSync(join(tmpdir(), "xstty-"));
  const script = join(folder, "script.js");
  writeFileSync(script, code);

  const [command, ...args] = options.command?.(host, script) ?? [host, script];
  // Detached, so that the terminal's signals reach only the parent.
  const child = spawn(command, args, { stdio: ["pipe", "pipe", "inherit"], detached: true });
  const kill = (): void => {
    child.kill("SIGKILL");
    rmSync(folder, { recursive: true, force: true });
  };
  process.once("exit", kill);
  // A write to an engine that has died fails too, but `ended` says why.
  child.stdin.on("error", () => undefined);

  const handlers: ((message: Incoming) => void)[] = [];
  const lastWords: string[] = [];
  createInterface({ input: child.stdout }).on("line", (line) => {
    if (line.startsWith("!") || lastWords.length > 0) lastWords.push(line);
    else if (line !== "") for (const handler of handlers) handler(JSON.parse(line) as Incoming);
  });
  return {
    send: (message) => void child.stdin.write(`${encodeMessage(message)}\n`),
    onMessage: (handler) => void handlers.push(handler),
    // A serial line has no end, so ^D stands for it there.
    close: () => void child.stdin.end("\x04"),
    kill,
    ended: new Promise((resolve, reject) => {
      child.on("error", reject).on("close", (code, signal) => {
        process.off("exit", kill);
        kill();
        if (code === 0) resolve();
        else if (lastWords.length > 0) reject(crashFrom(lastWords));
        else reject(new Crash("panic", `the XS engine stopped with ${signal ?? `status ${code}`}`));
      });
    }),
  };
}

/** For a program that answers each message with one message. */
export function ask<Answer, Question>(
  program: XsProgram<Answer, Question>,
): (question: Question) => Promise<Answer> {
  let waiting: { resolve(answer: Answer): void; reject(error: unknown): void } | undefined;
  program.onMessage((answer) => waiting?.resolve(answer));
  program.ended.catch((error: unknown) => waiting?.reject(error));
  return (question) =>
    new Promise((resolve, reject) => {
      waiting = { resolve, reject };
      program.send(question);
    });
}
