import { appendFileSync, mkdirSync, readdirSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../firmware/base/errors.js";
import { encodeText } from "../../firmware/base/text.js";
import type { MachineLink } from "../machine/link.js";
import { decodeTextFile, readBounded } from "../text-file.js";
import { UserError } from "../user-error.js";
import { lockFolder } from "./folder-lock.js";

const LARGEST_MIB = 1;
/** They hold the Wi-Fi password and the host key. */
const OWNER_ONLY = 0o600;

function readEntry(folder: string, name: string): [key: string, text: string] {
  const path = join(folder, name);
  const file = statSync(path);
  if (!file.isFile()) throw new Error(`${name} is not a file`);
  if (file.size > LARGEST_MIB << 20)
    throw new Error(`${name} is too large to be settings: over ${LARGEST_MIB} MiB`);
  return [name.slice(0, -".txt".length), decodeTextFile(readBounded(path, LARGEST_MIB))];
}

/** Locks the folder until this process exits, and reads the store: one KEY.txt file for each key. */
export function openStateFolder(folder: string): Record<string, string> {
  try {
    if (statSync(folder, { throwIfNoEntry: false })?.isFile())
      throw new Error("it is not a folder");
    mkdirSync(folder, { recursive: true });
    lockFolder(folder);
    const names = readdirSync(folder).filter((name) =>
      /^((settings|ssh-)[\w-]*|slots)\.txt$/.test(name),
    );
    return Object.fromEntries(names.map((name) => readEntry(folder, name)));
  } catch (error) {
    throw new UserError(`--state ${folder}: ${messageOf(error)}`);
  }
}

/** With no folder, what is saved lasts as long as the run. */
export function serveStore(machine: MachineLink, folder: string | undefined): void {
  function change(name: string, write: (path: string) => void): void {
    try {
      if (folder !== undefined) write(join(folder, name));
      machine.send({ type: "stored" });
    } catch (error) {
      machine.send({ type: "stored", error: messageOf(error) });
    }
  }

  machine.on("store", ({ key, text }) =>
    change(`${key}.txt`, (path) => {
      if (text === undefined) rmSync(path, { force: true });
      else writeFileSync(path, encodeText(text), { mode: OWNER_ONLY, flush: true });
    }),
  );
  machine.on("slot", ({ slot, bytes }) =>
    change(`slot-${slot}.bin`, (path) => {
      if (bytes === undefined) writeFileSync(path, "");
      else appendFileSync(path, bytes, "latin1");
    }),
  );
}
