import { CR, NL } from "../termios/ascii.js";
import { SystemError } from "../termios/errors.js";
import { ICANON, RAWMODE } from "../termios/flags.js";
import type { TtyFile } from "./file.js";
import { decodeText } from "./text.js";

const PIECE = 128;

/** Reads to the next NL or, outside canonical mode, to CR as well, and never past it. */
export async function readLine(file: TtyFile): Promise<string | undefined> {
  const limit = file.pathconf("_PC_MAX_CANON");
  const piece = new Uint8Array(PIECE);
  let line = new Uint8Array(0);
  let length = 0;
  for (;;) {
    const canonical =
      file.isConnected && (file.tcgetattr().c_lflag & (ICANON | RAWMODE)) === ICANON;
    const count = await file.read(canonical ? piece : piece.subarray(0, 1));
    if (count === 0 && length === 0) return undefined;
    const last = count > 0 ? piece[count - 1] : NL;
    const ended = last === NL || (last === CR && !canonical);
    const kept = ended ? Math.max(count - 1, 0) : count;
    if (length + kept <= limit) {
      const longer = new Uint8Array(length + kept);
      longer.set(line);
      longer.set(piece.subarray(0, kept), length);
      line = longer;
    }
    length += kept;
    if (!ended) continue;
    if (length > limit) throw new SystemError("EMSGSIZE", `a line is longer than ${limit} bytes`);
    return decodeText(line);
  }
}
