import { onTestFinished } from "vitest";
import { packagePath } from "../../host-sim/paths.js";
import { transcript, XSTTY } from "./cli.js";
import { testNeeding } from "./installed.js";

export const testOnPty = testNeeding(
  "@lydell/node-pty",
  `cd "${packagePath()}" && "${process.execPath}" -e 'require("@lydell/node-pty")'`,
);

/** The shell outlives the command, to show what it left of the terminal's settings. */
const WRAPPER = `
  echo "before $(stty -g)."
  sh -c 'echo "pid $$."; exec "$@"' sh "$@"
  echo "status $? after $(stty -g)."
  read -r _`;

/** Runs `xstty sim` on a pseudo-terminal, up to its first prompt. */
export async function simOnPty(...args) {
  const user = await xsttyOnPty("sim", ...args);
  await user.screen.until("xstty$ ");
  return user;
}

export async function xsttyOnPty(...args) {
  const { spawn } = await import("@lydell/node-pty");
  const pty = spawn("sh", ["-c", WRAPPER, "sh", process.execPath, XSTTY, ...args], {});
  const screen = transcript();
  pty.onData(screen.add);
  pty.onExit(screen.end);
  onTestFinished(() => pty.kill());
  const [, before] = await screen.until(/before (\S+)\./);
  const [, pid] = await screen.until(/pid (\d+)\./);
  return {
    screen,
    pid: Number(pid),
    type: (keys) => pty.write(keys),
    resize: (columns, rows) => pty.resize(columns, rows),
    /** Types, and returns all that is shown up to the next prompt. */
    async enter(keys) {
      pty.write(keys);
      return (await screen.until(/^([^]*?)xstty\$ /))[1];
    },
    async ended() {
      const [, status, after] = await screen.until(/status (\d+) after (\S+)\./);
      return { status: Number(status), isRestored: after === before };
    },
  };
}
