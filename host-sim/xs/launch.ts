import { spawn } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import type { BuildOptions } from "esbuild";
import { bundle } from "../bundle.js";
import { encodeMessage, type Channel } from "../channel.js";
import { buildXsHost, type HostVariant } from "./build.js";

export interface XsProgram<Incoming, Outgoing> extends Channel<Incoming, Outgoing> {
  /** Rejects if the engine stops for any reason but `close`. */
  readonly ended: Promise<void>;
  /** Ends its input, after which it stops as soon as it has nothing to do. */
  close(): void;
}

export interface LaunchOptions extends HostVariant {
  /** A command to run the host under, such as a profiler. */
  readonly wrapper?: readonly string[];
  readonly bundling?: BuildOptions;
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

  const [command, ...args] = [...(options.wrapper ?? []), host, script];
  // Detached, so that the terminal's signals reach only the parent.
  const child = spawn(command, args, { stdio: ["pipe", "pipe", "inherit"], detached: true });
  const cleanUp = (): void => {
    child.kill();
    rmSync(folder, { recursive: true, force: true });
  };
  process.once("exit", cleanUp);
  // A write to an engine that has died fails too, but `ended` says why.
  child.stdin.on("error", () => undefined);
  const lines = createInterface({ input: child.stdout });
  return {
    send: (message) => void child.stdin.write(`${encodeMessage(message)}\n`),
    onMessage: (handler) => void lines.on("line", (line) => handler(JSON.parse(line) as Incoming)),
    close: () => void child.stdin.end(),
    ended: new Promise((resolve, reject) => {
      child.on("error", reject).on("close", (code, signal) => {
        process.off("exit", cleanUp);
        cleanUp();
        if (code === 0) resolve();
        else reject(new Error(`the XS engine stopped with ${signal ?? `status ${code}`}`));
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
