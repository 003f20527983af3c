// Every string here is what GNU coreutils 9.1 printed for `stty -g` on a new pty of Linux 6.18,
// after the words beside it.
import { describe, expect, test } from "vitest";
import { runStty } from "../support/stty-command.js";
import { ALL_DIALECTS, openTerminal } from "../support/terminal.js";

const USUAL = "500:5:bf:8a3b";
const saved = (flags, characters = "3:1c:7f:15:4:0:1:0:11:13:1a:0:12:f:17:16:0") =>
  `${flags}:${characters}${":0".repeat(15)}`;

const OBSERVED = [
  ["", USUAL],
  ["raw", "0:4:bf:8a38"],
  ["-cooked", "0:4:bf:8a38"],
  ["-raw", "526:5:bf:8a3b"],
  ["raw cooked", "526:5:bf:8a3b"],
  ["raw sane", "2102:5:bf:8a3b"],
  ["iutf8 raw", "0:4:bf:8a38"],
  ["iutf8 sane", "2502:5:bf:8a3b"],
  ["cbreak", "500:5:bf:8a39"],
  ["cbreak -cbreak", USUAL],
  ["sane", "2502:5:bf:8a3b"],
  ["echoprt -echoe -echoke -echoctl crt", "500:5:bf:8e3b"],
  ["ixany echoprt dec", "500:5:bf:8e3b"],
  ["erase x kill y ek", USUAL],
  ["nl", "400:1:bf:8a3b"],
  ["nl inlcr igncr ocrnl onlret -nl", USUAL],
  ["lcase", "700:7:bf:8a3f"],
  ["LCASE -lcase", USUAL],
  ["litout", "500:4:bf:8a3b"],
  ["istrip pass8", USUAL],
  ["-tabs", "500:1805:bf:8a3b"],
  ["-decctlq", "d00:5:bf:8a3b"],
  ["tandem hup", "1500:5:4bf:8a3b"],
  ["-crterase -crtkill -ctlecho prterase", "500:5:bf:842b"],
  ["eof x eol y raw -raw", "526:5:bf:8a3b", "3:1c:7f:15:78:0:1:0:11:13:1a:79:12:f:17:16:0"],
  ["ignpar inpck istrip parmrk -ixon sane", "213e:5:bf:8a3b"],
  [
    "ignbrk inlcr ixoff lcase ixany ofill nl1 cr3 echonl tostop min 5 intr x sane",
    "2502:5:bf:8a3b",
  ],
  ["50", "500:5:b1:8a3b"],
  ["134.5", "500:5:b4:8a3b"],
  ["exta", "500:5:be:8a3b"],
  ["115200", "500:5:10b2:8a3b"],
  ["921600", "500:5:10b7:8a3b"],
  ["2000000", "500:5:10bb:8a3b"],
  ["ispeed 9600", "500:5:bd:8a3b"],
  ["ospeed 9600", "500:5:bd:8a3b"],
  ["line 0", USUAL],
  ["crtscts", "500:5:800000bf:8a3b"],
  ["cstopb clocal parodd", "500:5:aff:8a3b"],
  ["ignbrk ignpar inpck inlcr iuclc ixany imaxbel", "2f55:5:bf:8a3b"],
  ["brkint parmrk istrip igncr -icrnl -ixon ixoff iutf8", "50aa:5:bf:8a3b"],
  ["olcuc ocrnl onlret ofdel cr1 tab2 vt1", "500:52af:bf:8a3b"],
  ["-onlcr onocr ofill nl1 cr2 tab1 bs1 ff1", "500:ad51:bf:8a3b"],
  ["-isig xcase -echoe echonl tostop -iexten", "500:5:bf:b6e"],
  ["-echo -echok noflsh extproc", "500:5:bf:18a93"],
  [
    "intr 0 quit 00 erase 0x41 kill 0101 eof 255 eol ^a",
    USUAL,
    "30:0:41:41:ff:0:1:0:11:13:1a:1:12:f:17:16:0",
  ],
  [
    "swtch a eol2 b rprnt c flush d werase ^- lnext undef",
    USUAL,
    "3:1c:7f:15:4:0:1:61:11:13:1a:0:63:64:0:0:62",
  ],
  ["start a stop b susp ^@ min 010 time 0x10", USUAL, "3:1c:7f:15:4:10:8:0:61:62:0:0:12:f:17:16:0"],
];

describe("stty, against GNU's", () => {
  test.each(OBSERVED)("%j, printed and pasted", async (stty, ...fields) => {
    const byWords = await openTerminal({ dialect: "linux", stty });
    expect(await runStty(byWords, "-g")).toBe(`${saved(...fields)}\n`);
    const pasted = await openTerminal({ dialect: "linux", stty: `tty33 ${saved(...fields)}` });
    expect(pasted.file.tcgetattr()).toEqual(byWords.file.tcgetattr());
  });

  test.each(ALL_DIALECTS)("a laptop's settings mean the same in %s", async (dialect) => {
    const pasted = await openTerminal({ dialect, stty: saved(USUAL) });
    expect(pasted.file.tcgetattr()).toEqual(
      (await openTerminal({ dialect: "linux" })).file.tcgetattr(),
    );
  });

  test.each([
    ["cs8 parenb cmspar", "500:5:400001bf:8a3b", "parity"],
    ["4000000", "500:5:10bf:8a3b", "speed 4000000"],
  ])("what GNU saves after %s is refused", async (_, flags, reason) => {
    await expect((await openTerminal({ dialect: "linux" })).stty(saved(flags))).rejects.toThrow(
      reason,
    );
  });
});
