import { describe, expect, test } from "vitest";
import * as F from "xstty";
import { ALL_DIALECTS, openTerminal } from "../support/terminal.js";

const settings = async (stty, dialect = "freebsd") =>
  (await openTerminal({ dialect, stty })).file.tcgetattr();

// prettier-ignore
const FLAGS = {
  c_iflag: "ignbrk brkint ignpar parmrk inpck istrip inlcr igncr icrnl iuclc ixon ixoff ixany imaxbel iutf8 tandem=ixoff flow=ixon",
  c_oflag: "opost olcuc onlcr ocrnl onocr onlret onoeot ofill ofdel olitout tilde=otilde oxtabs=tab3 xtabs",
  c_cflag: "cread parenb parodd cstopb hupcl clocal crtscts ccts_oflow crts_iflow mdmbuf cno_rtsdtr nohang=cnohang hup=hupcl ctsflow=ccts_oflow rtsflow=crts_iflow",
  c_lflag: "icanon isig iexten echo echoe echok echoke echonl echoctl echoprt echobs altwerase xcase noflsh tostop flusho pendin nokerninfo extproc rawmode crterase=echoe crtbs=echoe crtkill=echoke ctlecho=echoctl prterase=echoprt lfkc=echok",
};

describe("stty flags", () => {
  test.each(
    Object.entries(FLAGS).flatMap(([field, words]) =>
      words.split(" ").map((word) => [word, field]),
    ),
  )("%s sets and clears its bits of %s and nothing else", async (entry, field) => {
    const [word, name = word] = entry.split("=");
    const [usual, bits] = [await settings(""), F[name.toUpperCase()]];
    expect(bits).toBeGreaterThan(0);
    expect(await settings(`-${word} ${word}`)).toEqual({ ...usual, [field]: usual[field] | bits });
    expect(await settings(`${word} -${word}`)).toEqual({ ...usual, [field]: usual[field] & ~bits });
  });

  test.each([
    ["CSIZE", "c_cflag", "cs5 cs6 cs7 cs8"],
    ["NLDLY", "c_oflag", "nl0 nl1 nl2 nl3"],
    ["CRDLY", "c_oflag", "cr0 cr1 cr2 cr3"],
    ["TABDLY", "c_oflag", "tab0 tab1 tab2 tab3"],
    ["BSDLY", "c_oflag", "bs0 bs1"],
    ["VTDLY", "c_oflag", "vt0 vt1"],
    ["FFDLY", "c_oflag", "ff0 ff1"],
  ])("the last word for %s wins", async (mask, field, words) => {
    for (const word of words.split(" ")) {
      expect((await settings(`${words} ${word}`))[field] & F[mask]).toBe(F[word.toUpperCase()]);
    }
  });
});

describe("stty characters", () => {
  test.each(
    "intr quit erase erase2 kill eof eol eol2 swtch start stop susp dsusp reprint werase lnext discard status rprnt=reprint flush=discard brk=eol".split(
      " ",
    ),
  )("%s", async (entry) => {
    const [word, name = word] = entry.split("=");
    const expected = await settings("");
    expected.c_cc[F[`V${name.toUpperCase()}`]] = 0x78;
    expect(await settings(`${word} x`)).toEqual(expected);
  });

  // prettier-ignore
  test.each([
    ["^A", 1], ["^a", 1], ["^?", 0x7f], ["^[", 0x1b], ["^@", 0], ["^", 0x5e], ["0", 0x30], ["00", 0],
    ["65", 65], ["0101", 65], ["0x41", 65], ["255", 255], ["M-a", 0xe1], ["M-^?", 0xff], ["\b", 8],
    ["^-", -1], ["undef", -1], ["<undef>", -1], ["", -1],
  ])("the value %j is %i", async (text, value) => {
    const { file } = await openTerminal();
    await file.stty(["intr", text]);
    expect(file.tcgetattr().c_cc[F.VINTR]).toBe(value);
  });

  test("min and time are counts", async () => {
    const { c_cc } = await settings("min 0 time 0x10", "linux");
    expect([c_cc[F.VMIN], c_cc[F.VTIME]]).toEqual([0, 16]);
  });
});

describe("stty speeds and size", () => {
  test.each([
    ["300", 300],
    ["31250", 31250],
    ["134.5", 134],
    ["exta", 19200],
    ["extb", 38400],
    ["speed 1200", 1200],
    ["ispeed 2400 ospeed 2400", 2400],
  ])("%s", async (words, speed) => {
    expect(await settings(words)).toMatchObject({ c_ispeed: speed, c_ospeed: speed });
  });

  test.each(["rows 24 cols 80", "columns 80 rows 24"])("%s", async (words) => {
    const t = await openTerminal();
    await t.stty(words);
    await t.wait();
    expect([t.file.tcgetwinsize(), t.signals]).toMatchObject([
      { ws_row: 24, ws_col: 80 },
      ["SIGWINCH"],
    ]);
  });
});

describe("stty combinations", () => {
  test.each([
    ["evenp", "parenb cs7"],
    ["oddp parity", "parenb cs7"],
    ["even", "parenb cs7"],
    ["odd", "parenb parodd cs7"],
    ["evenp -parity", ""],
    ["oddp -oddp", "parodd"],
    ["-pass8", "parenb istrip cs7"],
    ["-pass8 pass8", ""],
    ["nl", "-icrnl -onlcr"],
    ["nl inlcr ocrnl -nl", ""],
    ["-tabs", "tab3"],
    ["tab1 tabs", ""],
    ["LCASE", "xcase iuclc olcuc"],
    ["lcase -lcase", ""],
    ["-crt", "-echoe -echoke -echoctl"],
    ["-crt echoprt newcrt", ""],
    ["-crt intr a erase b kill c dec", "-ixany"],
    ["erase b kill c ek", ""],
    ["litout", "-opost"],
    ["decctlq", "-ixany"],
    ["-kerninfo -rtsdtr", "nokerninfo cno_rtsdtr"],
    ["cbreak", "-icanon"],
    ["old tty", ""],
    ["-cmspar -dsrflow -dtrflow drain -drain", ""],
    ["raw -raw", ""],
    ["erase ^H cr2 iutf8 echoprt raw cooked", "erase ^H cr2 iutf8 echoprt"],
    ["erase ^H cbreak -cbreak", "erase ^H"],
    ["raw erase ^H cr2 lcase 300 evenp -cread sane", "300 evenp"],
  ])("%j is %j", async (words, meaning) => {
    expect(await settings(words)).toEqual(await settings(meaning));
  });

  test("BSD's raw is cfmakeraw", async () => {
    const expected = await settings("evenp ixoff tostop");
    F.cfmakeraw(expected);
    expect(await settings("evenp ixoff tostop raw")).toEqual(expected);
  });

  test.each(ALL_DIALECTS)("in %s raw passes every byte, and sane edits again", async (dialect) => {
    const t = await openTerminal({ dialect, stty: "pass8 raw -echo" });
    const bytes = String.fromCharCode(...Array(256).keys());
    await t.type(bytes);
    expect([await t.read(), await t.write(bytes)]).toEqual([bytes, bytes]);
    await t.stty("sane");
    await t.type("ab\x7f\r");
    expect(await t.read()).toBe("a\n");
  });
});

describe("stty presets", () => {
  test.each([
    ["vt100", { baud: 9600, dataBits: 8, parity: "none", stopBits: 1 }, "aA~\t|", [24, 80]],
    ["vt220", { dataBits: 8, parity: "none" }, "aA~\t|", [24, 80]],
    ["hazeltine", { dataBits: 7, parity: "even" }, "aA`     |", [24, 80]],
    ["tty33", { baud: 110, dataBits: 7, parity: "even", stopBits: 2 }, "A\\A\\^   \\!", [0, 72]],
    ["tty37", { baud: 150, dataBits: 7, parity: "even", stopBits: 1 }, "aA~\t|", [0, 72]],
  ])("%s", async (stty, format, sent, [ws_row, ws_col]) => {
    const t = await openTerminal({ stty });
    expect([t.port.format, t.file.tcgetwinsize()]).toMatchObject([format, { ws_row, ws_col }]);
    expect(await t.write("aA~\t|", 1000)).toBe(sent);
  });

  test("modem uses the wires, not characters", async () => {
    expect(await settings("evenp clocal -hupcl ixoff modem")).toEqual(
      await settings("crtscts -ixon"),
    );
  });

  test.each(ALL_DIALECTS)("in %s a video preset undoes a paper one", async (dialect) => {
    const t = await openTerminal({ dialect, stty: "tty37 tty33 9600 vt100" });
    expect(await t.type("aB\x7f\r")).toBe("aB\b \b\r\n");
  });
});
