import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder, xstty } from "../support/cli.js";

const ERASE = {
  name: "erase",
  dialect: "linux",
  stty: "erase ^H",
  steps: [
    { rx: "é!\b", expect: { tx: "é!\b \b" } },
    { rx: "\r" },
    { read: 64, expect: { read: "é\n" } },
  ],
};
const WRONG = { name: "wrong", steps: [{ wait: 1 }, { write: "a\n", expect: { tx: "a\n" } }] };
const lines = (...scenarios) => scenarios.map((each) => `${JSON.stringify(each)}\n`).join("");

function replay(content, ...flags) {
  const folder = scratchFolder();
  writeFileSync(join(folder, "case.jsonl"), content);
  return xstty(["replay", ...flags, "case.jsonl"], "", { cwd: folder });
}

test("a mismatch shows its scenario, step and both values, and exits 1", async () => {
  const { status, stdout } = await replay(lines(ERASE, WRONG));
  expect(stdout.split("\n")).toEqual([
    'wrong: step 2: {"write":"a\\n"}',
    '  expected {"tx":"a\\n"}',
    '  seen     {"tx":"a\\r\\n"}',
    "1 passed, 1 failed",
    "",
  ]);
  expect(status).toBe(1);
});

test.each(["node", "xs"])("--json shows every kind of action, on %s", async (engine) => {
  const story = [
    [{ read: 1 }, { error: "EAGAIN" }],
    [{ readBlocking: 9 }, {}],
    [{ rx: "\x03" }, { tx: "^C", signals: ["SIGINT"], error: "EINTR" }],
    [{ stty: "-icanon -echo -brkint inpck parmrk min 9 time 1" }, {}],
    [{ readBlocking: 9 }, {}],
    [{ rxError: "x", kind: "parity" }, {}],
    [{ break: true }, {}],
    [{ wait: 100 }, { read: "\xff\0x\xff\0\0" }],
    [{ flow: "TCOOFF" }, {}],
    [{ write: "lost" }, {}],
    [{ flush: "output" }, {}],
    [{ flow: "TCOON" }, {}],
    [{ flow: "TCIOFF" }, { tx: "\x13" }],
    [{ lines: { dcd: false } }, { signals: ["SIGHUP"] }],
    [{ write: "x" }, { error: "EIO" }],
  ];
  const steps = story.map(([step]) => step);
  const { stdout } = await replay(lines({ name: "all", steps }), "--json", "--engine", engine);
  expect(JSON.parse(stdout)).toEqual({ name: "all", seen: story.map(([, seen]) => seen) });
});

const CLEAN = lines(ERASE, ERASE);

test.each([
  ["a BOM", `\ufeff${CLEAN}`],
  ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
  ["big-endian UTF-16 and no BOM", Buffer.from(CLEAN, "utf16le").swap16()],
  ["CR LF", CLEAN.replaceAll("\n", "\r\n")],
  ["blank lines", `\n${CLEAN.replaceAll("\n", "\n \n")}`],
])("a file with %s is as good as a clean one", async (_, content) => {
  expect(await replay(content)).toEqual({ status: 0, stdout: "2 passed, 0 failed\n", stderr: "" });
});

test.each([
  ['{"stty":"ehco","steps":[]}', /"ehco"/],
  ['{"steps":[{"wait":1},{"stty":"-icannon"}]}', /step 2: .*"-icannon"/],
  ['{"steps":[{"wirte":"a"}]}', /step 1: unknown action "wirte"/],
  ['{"steps":[{"rx":"a","write":"b"}]}', /more than one action: rx, write/],
  ['{"steps":[{"rx":"a","expect":{"xt":"a"}}]}', /"xt"/],
  ['{"steps":[{"rx":"€"}]}', /above U\+00FF/],
  ['{"dialect":"vms","steps":[]}', /unknown dialect "vms"/],
  ['{"steps":[', /not JSON/],
])("%s is refused by line and cause, before anything runs", async (line, cause) => {
  const { status, stdout, stderr } = await replay(`${lines(WRONG)}\n${line}\n`);
  expect(stderr).toMatch(/^xstty: case\.jsonl: line 3: .*\r?\n$/);
  expect(stderr).toMatch(cause);
  expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
});

test("a missing file and an empty one are named, and exit 2", async () => {
  expect(await xstty(["replay", "absent.jsonl"])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("absent.jsonl"),
  });
  expect(await replay("\n")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("no scenario"),
  });
});

const TWO = [1, 2].map((n) => ({ name: `{"${n}"}`, steps: [{ rx: "]", expect: { tx: "]" } }] }));

test.each([
  ["indented", TWO.map((one) => JSON.stringify(one, undefined, 2)).join("\n")],
  ["in an array", JSON.stringify(TWO, undefined, "\t")],
  [
    "with comments",
    `# it's {\n${JSON.stringify(TWO, undefined, 1).replace('"steps"', '// "why"\n"steps"')}`,
  ],
])("scenarios may be %s", async (_, text) => {
  expect(await xstty(["replay", "-"], text)).toMatchObject({
    status: 0,
    stdout: "2 passed, 0 failed\n",
  });
});

test("a cut-off array is refused, and so is too much on standard input", async () => {
  expect((await xstty(["replay", "-"], `\n${JSON.stringify(TWO).slice(0, -1)}`)).stderr).toContain(
    "line 2: not JSON",
  );
  expect((await xstty(["replay", "-"], " ".repeat(65 << 20))).stderr).toContain(
    "larger than 64 MiB",
  );
});
