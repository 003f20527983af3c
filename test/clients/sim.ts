import { startXstty } from "../support/cli.js";

/** Runs role server with one port, which the system picks. */
export async function startServer(protocol, ...args) {
  const sim = startXstty(["sim", "--role", "server", `--${protocol}`, "0", ...args]);
  const [, port] = await sim.stderr.until(/listening on 127\.0\.0\.1:(\d+)\s/);
  return { ...sim, port };
}
