import { describe, expect, test } from "vitest";
import * as xstty from "xstty";
import { dialectCases, outcome } from "../../support/dialect-cases.js";

const { open } = dialectCases("sunos");
const { SUNOS } = xstty;
const NOTHING = { c_iflag: 0, c_oflag: 0, c_cflag: 0o15, c_lflag: 0 };

async function change(t, edit, [get, set] = ["TCGETS", "TCSETS"]) {
  const structure = await t.file.ioctl(get);
  edit(structure);
  await t.file.ioctl(set, structure);
}

// prettier-ignore
const BITS = {
  "Input Modes": ["c_iflag", {
    ignbrk: 0o1, brkint: 0o2, ignpar: 0o4, parmrk: 0o10, inpck: 0o20, istrip: 0o40, inlcr: 0o100,
    igncr: 0o200, icrnl: 0o400, iuclc: 0o1000, ixon: 0o2000, ixany: 0o4000, ixoff: 0o10000,
    imaxbel: 0o20000,
  }],
  "Output modes": ["c_oflag", {
    opost: 0o1, olcuc: 0o2, onlcr: 0o4, ocrnl: 0o10, onocr: 0o20, onlret: 0o40, ofill: 0o100,
    ofdel: 0o200, nl1: 0o400, cr1: 0o1000, cr2: 0o2000, cr3: 0o3000, tab1: 0o4000, tab2: 0o10000,
    xtabs: 0o14000, bs1: 0o20000, vt1: 0o40000, ff1: 0o100000,
  }],
  "the c_cflag field": ["c_cflag", {
    cs5: 0, cs6: 0o20, cs7: 0o40, cs8: 0o60, cstopb: 0o100, cread: 0o200, parenb: 0o400,
    parodd: 0o1000, hupcl: 0o2000, clocal: 0o4000, crtscts: 0o20000000000,
  }],
  "Local Modes": ["c_lflag", {
    isig: 0o1, icanon: 0o2, xcase: 0o4, echo: 0o10, echoe: 0o20, echok: 0o40, echonl: 0o100,
    noflsh: 0o200, tostop: 0o400, echoctl: 0o1000, echoprt: 0o2000, echoke: 0o4000,
    flusho: 0o20000, pendin: 0o40000, iexten: 0o100000,
  }],
};

describe.each(Object.entries(BITS))("termio(4), %s: bit values", (_, [field, bits]) => {
  test.each(Object.entries(bits))("%s", async (word, value) => {
    const [byWord, byBit] = [await open(), await open()];
    const wanted = { ...NOTHING, [field]: NOTHING[field] + value };
    await change(byWord, (termios) => Object.assign(termios, NOTHING));
    await byWord.stty(word);
    await change(byBit, (termios) => Object.assign(termios, wanted));
    expect(await byWord.file.ioctl("TCGETS")).toMatchObject(wanted);
    expect(byBit.file.tcgetattr()[field]).toBe(byWord.file.tcgetattr()[field]);
    expect({ ...xstty, ...SUNOS }[word.toUpperCase()]).toBe(value);
  });
});

describe("termio(4), Terminal Parameters", () => {
  test("the initial values", async () => {
    expect(await (await open()).file.ioctl("TCGETS")).toEqual({
      c_iflag: 0o2442,
      c_oflag: 0o14005,
      c_cflag: 0o655,
      c_lflag: 0o100013,
      c_line: 0,
      c_cc: [3, 0x1c, 0x7f, 0x15, 4, 0, 0, 0, 0x11, 0x13, 0x1a, 0, 0x12, 0x0f, 0x17, 0x16, 0],
    });
  });

  // prettier-ignore
  test.each(Object.entries({
    VINTR: 0, VQUIT: 1, VERASE: 2, VKILL: 3, VEOF: 4, VEOL: 5, VEOL2: 6, VSWTCH: 7, VSTART: 8,
    VSTOP: 9, VSUSP: 10, VREPRINT: 12, VDISCARD: 13, VWERASE: 14, VLNEXT: 15,
  }))("%s is at %i", async (name, place) => {
    const t = await open();
    await change(t, ({ c_cc }) => (c_cc[place] = 0x41));
    expect(t.file.tcgetattr().c_cc.indexOf(0x41)).toBe(xstty[name]);
    expect([SUNOS[name], (await t.file.ioctl("TCGETS")).c_cc.indexOf(0x41)]).toEqual([place, place]);
  });

  test.each([[["TCGETS", "TCSETS"]], [["TCGETA", "TCSETA"]]])(
    "with %j, clearing ICANON alone turns EOF's 4 into MIN",
    async (calls) => {
      const t = await open();
      await change(t, (termios) => (termios.c_lflag &= ~0o2), calls);
      const read = t.startRead();
      await t.type("abc", 60_000);
      expect(read.state).toBe("waiting");
      await t.type("d");
      expect(read.value).toBe("abcd");
    },
  );

  test("TIME is in EOL's place", async () => {
    const t = await open("-icanon");
    await change(t, ({ c_cc }) => c_cc.splice(4, 2, 0, 3));
    const read = t.startRead();
    await t.wait(299);
    expect(read.state).toBe("waiting");
    await t.wait(1);
    expect([read.value, SUNOS.VMIN, SUNOS.VTIME]).toEqual(["", 4, 5]);
  });

  test.each([
    ["a missing word", { c_cflag: undefined }],
    ["a fraction", { c_iflag: 1.5 }],
    ["a word of 33 bits", { c_lflag: 2 ** 32 }],
    ["a short c_cc", { c_cc: [1] }],
    ["a character that is no byte", { c_cc: Array(17).fill(-1) }],
  ])("%s is EINVAL and changes nothing", async (_, fault) => {
    const { file } = await open();
    const before = await file.ioctl("TCGETS");
    expect(await outcome(file.ioctl("TCSETS", { ...before, c_oflag: 0, ...fault }))).toBe("EINVAL");
    expect(await file.ioctl("TCGETS")).toEqual(before);
  });
});

describe("termio(4), the c_cflag field: speeds", () => {
  const setSpeed = (t, output, input = 0) =>
    change(
      t,
      (termios) =>
        (termios.c_cflag = (termios.c_cflag & ~0o3600017) | output | (input << SUNOS.IBSHIFT)),
    );

  test.each(
    [50, 75, 110, 134, 150, 200, 300, 600, 1200, 1800, 2400, 4800, 9600, 19200, 38400].map(
      (baud, index) => [index + 1, baud],
    ),
  )("CBAUD %i is %i baud", async (code, baud) => {
    const t = await open();
    await setSpeed(t, code);
    expect([t.port.format.baud, (await t.file.ioctl("TCGETS")).c_cflag & 0o17]).toEqual([
      baud,
      code,
    ]);
  });

  test("B0 drops the modem lines", async () => {
    const t = await open();
    await setSpeed(t, 0);
    expect(t.far.lines).toEqual({ dtr: false, rts: false });
  });

  test.each([
    ["the same CIBAUD is taken", 7, 300],
    ["another is impossible, so ignored", 9, 9600],
  ])("%s", async (_, input, baud) => {
    const t = await open();
    await setSpeed(t, 7, input);
    expect(t.file.tcgetattr()).toMatchObject({ c_ispeed: baud, c_ospeed: baud });
  });

  test("the rest of a change with an impossible speed is made", async () => {
    const t = await open();
    await t.stty("7 -echo");
    expect([t.port.format.baud, await t.type("a")]).toEqual([9600, ""]);
  });

  test("a speed that has no code survives being read and written back", async () => {
    const t = await open("115200");
    await change(t, () => undefined);
    expect(t.port.format.baud).toBe(115200);
  });
});

describe("termio(4), Minimum and Timeout", () => {
  test("they start at 1 and 0", async () => {
    expect((await (await open("-icanon")).file.ioctl("TCGETS")).c_cc.slice(4, 6)).toEqual([1, 0]);
  });
});

describe("termio(4), Termio Structure", () => {
  test("it holds sixteen bits of each word and eight characters", async () => {
    expect(await (await open("crtscts eol a eol2 b swtch c")).file.ioctl("TCGETA")).toEqual({
      c_iflag: 0o2442,
      c_oflag: 0o14005,
      c_cflag: 0o655,
      c_lflag: 0o100013,
      c_line: 0,
      c_cc: [3, 0x1c, 0x7f, 0x15, 4, 0x61, 0x62, 0],
    });
  });

  test("what it cannot hold is unaffected", async () => {
    const [t, expected] = [
      await open("crtscts iutf8 swtch c susp z"),
      await open("crtscts iutf8 swtch c susp z intr A -echo"),
    ];
    const edit = (termio) => {
      termio.c_cc[0] = termio.c_cc[7] = 0x41;
      termio.c_lflag &= ~0o10;
    };
    await change(t, edit, ["TCGETA", "TCSETA"]);
    expect(t.file.tcgetattr()).toEqual(expected.file.tcgetattr());
  });
});

describe("termio(4), Modem Lines", () => {
  test("the bits and their synonyms", () => {
    const names = ["LE", "DTR", "RTS", "ST", "SR", "CTS", "CAR", "RNG", "DSR", "CD", "RI"];
    expect(names.map((name) => xstty[`TIOCM_${name}`])).toEqual([
      1, 2, 4, 8, 16, 32, 64, 128, 256, 64, 128,
    ]);
  });
});
