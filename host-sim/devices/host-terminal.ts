import { spawnSync } from "node:child_process";

/** Runs the host's stty on a file descriptor, and returns what it printed. */
export function hostStty(fd: number, ...words: string[]): string | undefined {
  const { status, stdout } = spawnSync("stty", words, {
    stdio: [fd, "pipe", "ignore"],
    encoding: "utf8",
  });
  return status === 0 ? stdout.trim() : undefined;
}

/** Stops the host's terminal from adding anything of its own, until the process exits. */
export function makeHostTerminalRaw(): void {
  const { stdin, stdout } = process;
  const terminal = [stdin, stdout].find((stream) => stream.isTTY);
  if (!terminal) return;
  const saved = hostStty(terminal.fd, "-g");
  if (stdin.isTTY) stdin.setRawMode(true);
  // Node's raw mode leaves output processing on.
  hostStty(terminal.fd, "-opost");
  process.on("exit", () => void (saved && hostStty(terminal.fd, saved)));
}

/** A line of the simulator's own, apart from what the wire carries. */
export function say(text: string): void {
  process.stderr.write(`xstty: ${text}${process.stderr.isTTY ? "\r\n" : "\n"}`);
}
