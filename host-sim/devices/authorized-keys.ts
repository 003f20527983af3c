import { readFileSync } from "node:fs";
import { messageOf } from "../../firmware/base/errors.js";
import { parsePublicKey } from "../../firmware/ssh/public-key.js";
import { decodeTextFile } from "../text-file.js";
import { UserError } from "../user-error.js";
import { say } from "./host-terminal.js";

/** The usable keys of an authorized_keys file. Each other line is told of, since people's files have all kinds. */
export function readAuthorizedKeys(path: string): string[] {
  const flag = `--authorized-keys ${path}`;
  let lines: string[];
  try {
    lines = decodeTextFile(readFileSync(path)).split("\n");
  } catch (error) {
    throw new UserError(`${flag}: ${messageOf(error)}`);
  }
  const problems: string[] = [];
  const usable = lines.filter((line, index) => {
    if (/^\s*(#|$)/.test(line)) return false;
    try {
      return Boolean(parsePublicKey(line));
    } catch (error) {
      problems.push(`line ${index + 1}: ${messageOf(error)}`);
      return false;
    }
  });
  if (usable.length === 0)
    throw new UserError(`${flag}: ${problems.at(0) ?? "there is no key in it"}`);
  for (const problem of problems) say(`${flag}: skipping ${problem}`);
  return usable;
}
