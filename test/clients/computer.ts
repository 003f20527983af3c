import { spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, constants, openSync } from "node:fs";
import { join } from "node:path";
import { onTestFinished } from "vitest";
import { scratchFolder, start, startXstty } from "../support/cli.js";

/** An adapter with a computer on its line. The console is on the simulator's own streams. */
export async function startWithComputer(engine, ...args) {
  const folder = scratchFolder();
  const line = join(folder, "line");
  const sim = startXstty(["sim", "--engine", engine, "--line", `pty:${line}`, ...args]);
  await sim.stdout.until("xstty$ ");

  /** Runs a program on the computer's serial port, and resolves to its status. */
  async function run(program, ...words) {
    const pty = openSync(line, constants.O_RDWR | constants.O_NOCTTY);
    const child = spawn(program, words, { cwd: folder, stdio: [pty, pty, "ignore"] });
    closeSync(pty);
    onTestFinished(() => void child.kill());
    return (await once(child, "exit"))[0];
  }

  /** Runs lrzsz through socat: directly on a pseudo-terminal, it discards its last bytes as it exits. */
  const transfer = (script) => run("socat", "-t0.1", "-", `SYSTEM:${script}`);

  function openTerminal() {
    const { child, stdout, ended } = start("socat", ["-", line]);
    const type = (keys, awaited) => (child.stdin.write(keys, "latin1"), stdout.until(awaited));
    return { screen: stdout, type, close: () => (child.kill(), ended) };
  }
  return { sim, folder, line, run, transfer, openTerminal };
}
