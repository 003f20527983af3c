import { spawn } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { packagePath } from "../../host-sim/paths.js";

/** The bundle that host-sim/xstty.js has made, which saves each test making it again. */
export const XSTTY = packagePath(".cache/command/main.js");

/** A folder that is removed after the test. */
export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "xstty-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** Collects text, and waits for patterns in it, each after the last. */
export function transcript() {
  let position = 0;
  let over = false;
  const waiting = new Set();
  const self = {
    text: "",
    add(text) {
      self.text += text;
      for (const check of waiting) check();
    },
    end() {
      over = true;
      self.add("");
    },
    until: (pattern) =>
      new Promise((resolve, reject) => {
        const source =
          typeof pattern === "string" ? pattern.replace(/[^\w]/g, "\\$&") : pattern.source;
        const check = () => {
          const match = new RegExp(source).exec(self.text.slice(position));
          if (!match && !over) return;
          waiting.delete(check);
          if (!match)
            return reject(new Error(`${pattern} never came in ${JSON.stringify(self.text)}`));
          position += match.index + match[0].length;
          resolve(match);
        };
        waiting.add(check);
        check();
      }),
  };
  return self;
}

/** Starts a program, which is ended after the test if it is still running. Its output is latin1. */
export function start(command, args, options = {}) {
  const child = spawn(command, args, options);
  const [stdout, stderr] = [child.stdout, child.stderr].map((stream) => {
    const collected = transcript();
    stream.on("data", (data) => collected.add(data.toString("latin1"))).on("close", collected.end);
    return collected;
  });
  const ended = new Promise((resolve, reject) => {
    child.on("error", reject);
    child.on("close", (status) => resolve({ status, stdout: stdout.text, stderr: stderr.text }));
  });
  child.stdin.on("error", () => undefined);
  onTestFinished(async () => {
    child.kill();
    await ended;
  });
  return { child, stdout, stderr, ended };
}

export function startXstty(args, options = {}) {
  return start(process.execPath, [XSTTY, ...args], options);
}

/** Runs the command to its end, with this as its piped input. */
export function xstty(args, input = "", options = {}) {
  const { child, ended } = startXstty(args, options);
  child.stdin.end(input, "latin1");
  return ended;
}
