import { mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../firmware/base/errors.js";
import { encodeText } from "../../firmware/base/text.js";
import type { MachineLink } from "../machine/link.js";
import { decodeTextFile } from "../text-file.js";
import { UserError } from "../user-error.js";

const MAX_FILE_BYTES = 1 << 20;
/** They hold the Wi-Fi password and the host key. */
const OWNER_ONLY = 0o600;

/** The board's store is a folder with KEY.txt for each key. */
export function readStateFolder(folder: string): Record<string, string> {
  try {
    if (statSync(folder, { throwIfNoEntry: false })?.isFile())
      throw new Error("it is not a folder");
    mkdirSync(folder, { recursive: true });
    const entries = readdirSync(folder)
      .filter((name) => /^(settings|ssh-)[\w-]*\.txt$/.test(name))
      .map((name): [string, string] => {
        const path = join(folder, name);
        const file = statSync(path);
        if (!file.isFile()) throw new Error(`${name} is not a file`);
        if (file.size > MAX_FILE_BYTES) throw new Error(`${name} is too large to be settings`);
        return [name.slice(0, -".txt".length), decodeTextFile(readFileSync(path))];
      });
    return Object.fromEntries(entries);
  } catch (error) {
    throw new UserError(`--state ${folder}: ${messageOf(error)}`);
  }
}

/** With no folder, what is saved lasts as long as the run. */
export function serveStore(machine: MachineLink, folder: string | undefined): void {
  machine.on("store", ({ key, text }) => {
    try {
      const path = folder === undefined ? undefined : join(folder, `${key}.txt`);
      if (path && text === undefined) rmSync(path, { force: true });
      else if (path && text !== undefined)
        writeFileSync(path, encodeText(text), { mode: OWNER_ONLY, flush: true });
      machine.send({ type: "stored" });
    } catch (error) {
      machine.send({ type: "stored", error: messageOf(error) });
    }
  });
}
