import { afterAll, beforeAll } from "vitest";
import { importOf } from "../../../host-sim/bundle.js";
import { packagePath } from "../../../host-sim/paths.js";
import { ask, launchOnXs } from "../../../host-sim/xs/launch.js";

export const SEED = Number(process.env.XSTTY_SEED ?? 1);

const SOURCES = [
  "hal/esp32/uart-core.c",
  "hal/esp32/uart-native.c",
  "test/esp32/uart/model-hooks.c",
];
const FLAGS = ["-O1", "-g", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"];

/** Keeps xs-entry.ts running for a test file, with our C under ASan and UBSan. */
export function useSanitizedHost() {
  let program;
  let answer;
  beforeAll(async () => {
    const sources = SOURCES.map((path) => packagePath(path));
    const entry = importOf(packagePath("test/esp32/uart/xs-entry.ts"));
    program = await launchOnXs(entry, { sources, flags: FLAGS });
    answer = ask(program);
  });
  // A leak shows only in the exit status.
  afterAll(() => {
    program?.close();
    return program?.ended;
  });
  return async (request) => {
    // Once a sanitizer has stopped the host, later tests fail at once instead of waiting.
    const { result, failure } = await Promise.race([answer(request), program.ended]);
    if (failure) throw new Error(`${JSON.stringify(request)}\n${failure}`);
    return result;
  };
}
