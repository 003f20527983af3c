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

export function isUtf8Locale(): boolean {
  const { LC_ALL, LC_CTYPE, LANG } = process.env;
  return /utf-?8/i.test(LC_ALL || LC_CTYPE || LANG || "");
}

/** Tells of the host terminal's size, now and at each change. */
export function followHostWindow(onSize: (rows: number, columns: number) => void): void {
  const terminal = [process.stdout, process.stderr].find((stream) => stream.isTTY);
  if (!terminal) return;
  const tell = (): void => onSize(terminal.rows, terminal.columns);
  terminal.on("resize", tell);
  tell();
}

/** Text of the firmware's own, for a terminal that may have its output processing off. */
export function trace(text: string): void {
  process.stderr.write(process.stderr.isTTY ? text.replace(/\r?\n/g, "\r\n") : text);
}
