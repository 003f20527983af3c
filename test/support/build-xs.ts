import { buildXsHost } from "../../host-sim/xs/build.js";

/** Compiles the engine once, before any test wants it. */
export async function setup() {
  await buildXsHost();
}
