import { startXstty } from "../support/cli.js";

export async function startPage(...args) {
  const sim = startXstty(["sim", "--web", ...args]);
  const [url] = await sim.stderr.until(/http:\/\/127\.0\.0\.1:\d+\//);
  return { ...sim, url };
}
