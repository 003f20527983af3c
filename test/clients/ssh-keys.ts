import { execFileSync } from "node:child_process";
import { join } from "node:path";

/** Returns the private key's path. The public one has .pub after it. */
export function makeKey(folder, name) {
  const path = join(folder, name);
  execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-C", name, "-f", path]);
  return path;
}
