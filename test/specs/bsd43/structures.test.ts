import { describe, expect, test } from "vitest";
import { SGTTY } from "xstty";
import { dialectCases, outcome } from "../../support/dialect-cases.js";
import { forever, readAll, track } from "../../support/terminal.js";

const { open, session } = dialectCases("bsd43");

const setSgttyb = async ({ file }, fields, name = "TIOCSETN") =>
  file.ioctl(name, { ...(await file.ioctl("TIOCGETP")), ...fields });

describe("tty(4), Basic modes: sgtty", () => {
  test("the defaults", async () => {
    expect(await (await open()).file.ioctl("TIOCGETP")).toEqual({
      sg_ispeed: 13,
      sg_ospeed: 13,
      sg_erase: 0x7f,
      sg_kill: 0x15,
      sg_flags: 0o330,
    });
  });

  test.each(
    [50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19200, 38400].map(
      (baud, index) => [index + 1, baud],
    ),
  )("speed %i is %i baud", async (code, baud) => {
    const t = await open();
    await setSgttyb(t, { sg_ispeed: code, sg_ospeed: code });
    expect([t.port.format.baud, (await t.file.ioctl("TIOCGETP")).sg_ispeed]).toEqual([baud, code]);
  });

  test("B0 hangs up", async () => {
    const t = await open();
    await setSgttyb(t, { sg_ispeed: 0, sg_ospeed: 0 });
    expect(t.far.lines.dtr).toBe(false);
  });

  test.each([
    [7, 9],
    [16, 16],
  ])("speeds %i and %i are impossible, so ignored", async (sg_ispeed, sg_ospeed) => {
    const t = await open();
    await setSgttyb(t, { sg_ispeed, sg_ospeed, sg_erase: 0x23, sg_kill: 0x40 });
    await t.type("a@bc#\n");
    expect([t.port.format.baud, await t.read()]).toEqual([9600, "b\n"]);
  });

  // The page misprints FF1 and TAB1; these are the values inside their masks.
  // prettier-ignore
  test.each([
    ["TANDEM", 0o1, "tandem"], ["CBREAK", 0o2, "cbreak"], ["LCASE", 0o4, "lcase"],
    ["ECHO", 0o10, "echo"], ["CRMOD", 0o20, "-nl"], ["RAW", 0o40, "raw"], ["ODDP", 0o100, "odd"],
    ["EVENP", 0o200, "even"], ["NL1", 0o400, "nl1"], ["NL2", 0o1000, "nl2"], ["NL3", 0o1400, "nl3"],
    ["TAB1", 0o2000, "tab1"], ["TAB2", 0o4000, "tab2"], ["XTABS", 0o6000, "-tabs"],
    ["CR1", 0o10000, "cr1"], ["CR2", 0o20000, "cr2"], ["CR3", 0o30000, "cr3"],
    ["FF1", 0o40000, "ff1"], ["BS1", 0o100000, "bs1"],
  ])("%s is %i, and stty's %s", async (name, sg_flags, word) => {
    const [byBit, byWord] = [await open(), await open(`-echo nl -even -odd ${word}`)];
    await setSgttyb(byBit, { sg_flags });
    expect([SGTTY[name], (await byWord.file.ioctl("TIOCGETP")).sg_flags]).toEqual([sg_flags, sg_flags]);
    expect(byBit.file.tcgetattr()).toEqual(byWord.file.tcgetattr());
  });

  test("the masks", () => {
    expect(SGTTY).toMatchObject({
      ALLDELAY: 0o177400,
      BSDELAY: 0o100000,
      VTDELAY: 0o40000,
      CRDELAY: 0o30000,
      TBDELAY: 0o6000,
      NLDELAY: 0o1400,
    });
  });

  test.each([
    [0o300, 7, "even"],
    [0o200, 7, "even"],
    [0o100, 7, "odd"],
    [0o340, 8, "none"],
  ])("flags %i send %i bits, parity %s", async (sg_flags, dataBits, parity) => {
    const t = await open("oddp");
    await setSgttyb(t, { sg_flags });
    expect(t.port.format).toMatchObject({ dataBits, parity });
  });

  test("CBREAK returns each character, whatever MIN was", async () => {
    const t = await open("min 5");
    await setSgttyb(t, { sg_flags: SGTTY.CBREAK });
    const read = t.startRead();
    await t.type("a");
    expect(read.value).toBe("a");
  });

  test("cooked leaves both RAW and CBREAK", async () => {
    expect((await (await open("raw cbreak cooked")).file.ioctl("TIOCGETP")).sg_flags).toBe(0o330);
  });
});

describe("tty(4), Basic ioctls", () => {
  test.each([
    ["TIOCSETP", 0o320, "waiting", []],
    ["TIOCSETN", 0o320, "done", ["a\n"]],
    ["TIOCSETN", 0o332, "done", ["a\nb"]],
    ["TIOCSETN", 0o370, "done", []],
  ])(
    "%s to flags %i: %s while output is queued, and keeps %j",
    async (name, sg_flags, state, kept) => {
      const t = await open("", { timed: true });
      await t.type("a\nb", 20);
      await t.write("x".repeat(100));
      const call = track(setSgttyb(t, { sg_flags }, name));
      await t.wait(90);
      expect(call.state).toBe(state);
      await t.wait(20);
      expect([(await t.file.ioctl("TIOCGETP")).sg_flags, await readAll(t)]).toEqual([
        sg_flags,
        kept,
      ]);
    },
  );

  test("TIOCSETN out of RAW loses input too", async () => {
    const t = await open("raw");
    await t.type("a\n");
    await setSgttyb(t, { sg_flags: 0o330 });
    expect(await t.read()).toBe("EAGAIN");
  });

  test("TIOCEXCL and TIOCNXCL", async () => {
    const t = await open();
    await t.file.ioctl("TIOCEXCL");
    expect(await outcome(t.tty.open())).toBe("EBUSY");
    await t.file.ioctl("TIOCNXCL");
    expect((await t.tty.open()).isConnected).toBe(true);
  });

  test.each([
    [0, 0, 0],
    [SGTTY.FREAD, 0, 3],
    [SGTTY.FWRITE, 2, 0],
    [SGTTY.FREAD | SGTTY.FWRITE, 0, 0],
  ])("TIOCFLUSH %i leaves FIONREAD %i and TIOCOUTQ %i", async (bits, readable, queued) => {
    const t = await open("-echo");
    await t.type("a\nunfinished\x13");
    await t.write("out");
    await t.file.ioctl("TIOCFLUSH", bits);
    expect([await t.file.ioctl("FIONREAD"), await t.file.ioctl("TIOCOUTQ")]).toEqual([
      readable,
      queued,
    ]);
  });

  test.each([
    ["TIOCSTOP", (t) => t.file.ioctl("TIOCSTOP"), (t) => t.type("\x11")],
    ["TIOCSTART", (t) => t.type("\x13"), (t) => t.file.ioctl("TIOCSTART").then(() => t.wait())],
  ])("%s is the same as the key", async (_, stop, start) => {
    const t = await open();
    await stop(t);
    expect([await t.write("a"), await start(t)]).toEqual(["", "a"]);
  });

  test.each(["old", "new", "net"])("TIOCSTI types in the %s discipline", async (stty) => {
    const t = await open(stty);
    for (const byte of [0x61, 0x0a]) await t.file.ioctl("TIOCSTI", byte);
    expect(await t.read()).toBe("a\n");
  });

  test.each([
    [0, undefined],
    [1, "EACCES"],
  ])("TIOCSTI by user %i, not on the control terminal", async (uid, result) => {
    const [own, other] = [await session(), await session()];
    const file = await other.tty.open(0, own.leader.spawn("child", forever, { uid }));
    expect(await outcome(file.ioctl("TIOCSTI", 0x61))).toBe(result);
  });

  test.each([
    ["TIOCSETP", undefined],
    ["TIOCSETC", {}],
    ["TIOCSLTC", null],
    ["TIOCLSET", 0x10000],
    ["TIOCFLUSH", -1],
  ])("%s with %j is EINVAL", async (name, argument) => {
    expect(await outcome((await open()).file.ioctl(name, argument))).toBe("EINVAL");
  });
});

describe.each([
  [
    "Tchars",
    "TIOCGETC",
    "TIOCSETC",
    { t_intrc: 3, t_quitc: 0x1c, t_startc: 0x11, t_stopc: 0x13, t_eofc: 4, t_brkc: -1 },
    "intr quit start stop eof brk",
  ],
  [
    "Local special chars",
    "TIOCGLTC",
    "TIOCSLTC",
    {
      t_suspc: 0x1a,
      t_dsuspc: 0x19,
      t_rprntc: 0x12,
      t_flushc: 0x0f,
      t_werasc: 0x17,
      t_lnextc: 0x16,
    },
    "susp dsusp rprnt flush werase lnext",
  ],
])("tty(4), %s", (_, get, set, defaults, words) => {
  const names = Object.keys(defaults);

  test("the defaults", async () => {
    expect(await (await open()).file.ioctl(get)).toEqual(defaults);
  });

  test.each(names.map((name, index) => [name, words.split(" ")[index]]))(
    "%s is stty's %s",
    async (name, word) => {
      const [byField, byWord] = [await open(), await open(`${word} A`)];
      await byField.file.ioctl(set, { ...defaults, [name]: 0x41 });
      expect(byField.file.tcgetattr()).toEqual(byWord.file.tcgetattr());
    },
  );

  test.each([-1, 0xff])("%i disables", async (off) => {
    const t = await open();
    await t.file.ioctl(set, Object.fromEntries(names.map((name) => [name, off])));
    const keys = `${String.fromCharCode(...Object.values(defaults).filter((key) => key > 0))}\0\n`;
    await t.type(keys);
    expect([await t.read(), t.signals]).toEqual([keys, []]);
  });
});

describe("tty(4), Tchars: t_brkc", () => {
  test("it ends a line, is echoed and is read", async () => {
    const t = await open("brk ;");
    expect([await t.type("a;b"), await t.read()]).toEqual(["a;b", "a;"]);
  });
});

describe("tty(4), Local mode", () => {
  // prettier-ignore
  test.each([
    ["LCRTBS", 0o1, "crtbs"], ["LPRTERA", 0o2, "prterase"], ["LCRTERA", 0o4, "crterase"],
    ["LTILDE", 0o10, "tilde"], ["LMDMBUF", 0o20, "mdmbuf"], ["LLITOUT", 0o40, "litout"],
    ["LTOSTOP", 0o100, "tostop"], ["LFLUSHO", 0o200, "flusho"], ["LNOHANG", 0o400, "nohang"],
    ["LCRTKIL", 0o2000, "crtkill"], ["LCTLECH", 0o10000, "ctlecho"], ["LPENDIN", 0o20000, "pendin"],
    ["LDECCTQ", 0o40000, "decctlq"], ["LNOFLSH", 0o100000, "noflsh"],
  ])("%s is %i, and stty's %s", async (name, bit, word) => {
    const [byBit, byWord] = [await open(), await open(`-crt ${word}`)];
    await byBit.file.ioctl("TIOCLSET", bit);
    expect([SGTTY[name], await byWord.file.ioctl("TIOCLGET")]).toEqual([bit, bit]);
    expect(byBit.file.tcgetattr()).toEqual(byWord.file.tcgetattr());
    await byWord.stty(`-${word}`);
    expect(await byWord.file.ioctl("TIOCLGET")).toBe(0);
  });

  test("TIOCLBIS and TIOCLBIC touch only their mask", async () => {
    const { file } = await open();
    await file.ioctl("TIOCLBIS", 0o11);
    expect(await file.ioctl("TIOCLGET")).toBe(0o12015);
    await file.ioctl("TIOCLBIC", 0o2006);
    expect(await file.ioctl("TIOCLGET")).toBe(0o10011);
  });

  test("LETXACK is accepted and does nothing", async () => {
    const { file } = await open();
    const before = file.tcgetattr();
    await file.ioctl("TIOCLBIS", 0o1000);
    expect(file.tcgetattr()).toEqual(before);
  });

  test("LPENDIN retypes at the next character", async () => {
    const t = await open();
    await t.type("ab");
    await t.file.ioctl("TIOCLBIS", SGTTY.LPENDIN);
    expect(await t.type("c")).toBe("abc");
  });
});
