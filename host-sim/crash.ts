import type { Restart, RestartKind } from "../hal/restarts.js";

/** An engine has stopped under the program that it ran. */
export class Crash extends Error implements Restart {
  constructor(
    readonly kind: RestartKind,
    readonly detail: string,
    /** Where an exception came from, if the engine said. */
    readonly trace = "",
  ) {
    super(`${kind}: ${detail}\n${trace}`.trim());
  }
}
