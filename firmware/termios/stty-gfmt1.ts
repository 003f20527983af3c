// What `stty -g` prints on FreeBSD and macOS: NAME=VALUE fields, with BSD's values for the flags.
import { visible } from "../base/ascii.js";
import { SystemError } from "../base/errors.js";
import { deepFreeze, lookUp } from "../base/frozen.js";
import { _POSIX_VDISABLE, CS6, TAB3 } from "./flags.js";
import { CHARACTER_WORDS, FLAG_WORDS } from "./stty-words.js";
import { FLAG_FIELDS, isCharacter, type FlagField, type Termios } from "./termios.js";

const BSD_DISABLED = 0xff;
const SPARE = "?";
/** State that a kernel had when the string was saved, and that is no setting. */
const STATE = "-";

/** The word for each of BSD's bits, from the lowest. */
const BITS: Readonly<Record<FlagField, string>> = deepFreeze({
  c_iflag:
    "ignbrk brkint ignpar parmrk inpck istrip inlcr igncr icrnl ixon ixoff ixany ? imaxbel iutf8",
  c_oflag: "opost onlcr tab3 onoeot ocrnl onocr onlret ofill",
  c_cflag:
    "? ? ? ? ? ? ? ? size1 size2 cstopb cread parenb parodd hupcl clocal ccts_oflow crts_iflow ? ? mdmbuf cno_rtsdtr",
  c_lflag:
    "echoke echoe echok echo echonl echoprt echoctl isig icanon altwerase iexten extproc " +
    "? ? ? ? ? ? ? ? ? ? tostop - ? nokerninfo ? ? ? - ? noflsh",
});
const PARTS_OF_CHOICES = deepFreeze<Record<string, number>>({
  tab3: TAB3,
  size1: CS6,
  size2: 2 * CS6,
  [STATE]: 0,
});

function translate(field: FlagField, value: number): number {
  const words = BITS[field].split(" ");
  let flags = 0;
  for (let bit = 0; bit < 32; bit++) {
    if (!((value >>> bit) & 1)) continue;
    const word = words.at(bit) ?? SPARE;
    if (word === SPARE)
      throw refusal(
        `${field.slice(2)} has the bit 0x${(2 ** bit).toString(16)}, which is not supported`,
      );
    flags |= lookUp(PARTS_OF_CHOICES, word) ?? FLAG_WORDS[field][word];
  }
  return flags;
}

function refusal(reason: string): SystemError {
  return new SystemError("EINVAL", `saved settings "gfmt1:...": ${reason}`);
}

/** Whatever the string leaves out stays as it is. */
export function applyBsdSavedForm(termios: Termios, word: string): void {
  for (const item of word.split(":").slice(1)) {
    if (item === "") continue;
    const [, name = "", digits = ""] = /^(\w+)=([\da-f]{1,8})$/i.exec(item) ?? [];
    const field = FLAG_FIELDS.find((candidate) => candidate === `c_${name}`);
    const index = lookUp(CHARACTER_WORDS, name);
    const value = parseInt(digits, 16);
    if (field) termios[field] = translate(field, value);
    else if (index !== undefined)
      termios.c_cc[index] = isCharacter(index) && value === BSD_DISABLED ? _POSIX_VDISABLE : value;
    else if (name === "ispeed" && /^\d+$/.test(digits)) termios.c_ispeed = Number(digits);
    else if (name === "ospeed" && /^\d+$/.test(digits)) termios.c_ospeed = Number(digits);
    else throw refusal(`cannot understand "${visible(item)}"`);
  }
}
