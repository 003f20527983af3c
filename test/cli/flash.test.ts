import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { transform } from "esbuild";
import { ECHO } from "../../firmware/index.js";
import { expect, test } from "vitest";
import { readImage } from "../../host-sim/flash/image.js";
import { packagePath } from "../../host-sim/paths.js";
import { scratchFolder, xstty } from "../support/cli.js";

const FLASHER_ARGS = {
  bootloader: { offset: "0x1000", file: "bootloader/bootloader.bin" },
  "partition-table": { offset: "0x8000", file: "partition_table/partition-table.bin" },
  otadata: { offset: "0x3fe000", file: "ota_data_initial.bin" },
  app: { offset: "0x10000", file: "xs_esp32.bin" },
};
const SLOT = 0x1f0000;

/**
 * A fake SDK whose tools log their arguments, and "build" by copying from `linked`.
 * Nothing else is on the PATH.
 */
function machine() {
  const root = scratchFolder();
  const output = join(root, "cache/xstty/firmware");
  function put(path: string, text: string) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text, { mode: 0o755 });
    return join(root, path);
  }
  const tool = (name: string, status = 0, work = "") =>
    put(
      `bin/${name}`,
      `#!/bin/sh\necho "$PWD: ${name} $*" >> "${root}/log"\n${work}\nexit ${status}\n`,
    );
  // Like ESP-IDF, the fake builds nothing while its timestamp file exists.
  const link = `[ -e build/.bin_timestamp ] || /bin/cp -R "${root}/linked/." build`;
  function links(size: number, status = 0) {
    put("linked/xs_esp32.bin", "x".repeat(size));
    tool("idf.py", status, link);
  }
  const idf = (major: number, minor: number) =>
    put(
      "idf/tools/cmake/version.cmake",
      `set(IDF_VERSION_MAJOR ${major})\nset(IDF_VERSION_MINOR ${minor})\nset(IDF_VERSION_PATCH 1)\n`,
    );
  put("sdk/tools/VERSION", "8.2.3\n");
  idf(6, 0);
  tool("mcconfig");
  put("linked/.bin_timestamp", "");
  put("linked/flasher_args.json", JSON.stringify(FLASHER_ARGS));
  for (const [name, { file }] of Object.entries(FLASHER_ARGS)) put(`linked/${file}`, name);
  put("hello.ts", "export default {};");
  links(3);
  const env: Record<string, string> = {
    PATH: join(root, "bin"),
    MODDABLE: join(root, "sdk"),
    IDF_PATH: join(root, "idf"),
    XDG_CACHE_HOME: join(root, "cache"),
  };
  async function flash(...args: string[]) {
    const result = (await xstty(["flash", ...args], "", { env, cwd: root })) as {
      status: number;
      stderr: string;
    };
    const log = existsSync(join(root, "log")) ? readFileSync(join(root, "log"), "utf8") : "";
    return { ...result, calls: log.replaceAll(output, "OUT").split("\n").slice(0, -1) };
  }
  return { root, output, env, put, tool, links, idf, flash };
}

test("with no SDK, it names both parts and says how to get them", async () => {
  const { env, flash } = machine();
  delete env.MODDABLE;
  delete env.IDF_PATH;
  const { status, stderr, calls } = await flash("--board", "esp32");
  expect(stderr).toMatch(/Moddable SDK was not found at \$MODDABLE.*ESP-IDF was not found/);
  expect(stderr).toContain("xs-dev setup --release 8.2.3");
  expect([status, calls]).toEqual([2, []]);
});

test("wrong versions are refused by number", async () => {
  const { put, idf, flash } = machine();
  put("sdk/tools/VERSION", "5.6.0\n");
  idf(5, 4);
  const { status, stderr, calls } = await flash("--board", "esp32");
  expect(stderr).toContain("is version 5.6.0, not 8.2.3, and ESP-IDF is version 5.4, not 6.0");
  expect(stderr).toContain("xs-dev update --release 8.2.3");
  expect([status, calls]).toEqual([2, []]);
});

test("a shell that has not sourced ESP-IDF's script is told to", async () => {
  const { root, flash } = machine();
  rmSync(join(root, "bin/idf.py"));
  const { status, stderr, calls } = await flash("--board", "esp32");
  expect(stderr).toMatch(/idf\.py is not on the PATH[^]*export\.sh/);
  expect([status, calls]).toEqual([2, []]);
});

test.each([
  ["esp32", "nodemcu"],
  ["esp32s3", "esp32s3"],
  ["esp32c3", "esp32c3"],
])("%s is built by mcconfig and written by idf.py", async (board, target) => {
  const { status, calls, stderr } = await machine().flash("--board", board, "--port", "board-port");
  expect(stderr).toContain("To reach the shell: npx xstty console board-port");
  const project = `OUT/tmp/esp32/${target}/release/xstty/xsProj-${board}`;
  expect(calls).toEqual([
    `OUT: mcconfig -m -p esp32/${target} -t build -o OUT OUT/manifest.json`,
    `${project}: idf.py build`,
    `${project}: idf.py -p board-port flash`,
  ]);
  expect(status).toBe(0);
});

test("both of Espressif's components are listed before mcconfig runs", async () => {
  const { put, flash } = machine();
  const list = "tmp/esp32/esp32c3/release/xstty/xsProj-esp32c3/main/idf_component.yml";
  put("bin/mcconfig", `#!/bin/sh\n/bin/cat ${list} >&2\n`);
  expect((await flash("--board", "esp32c3", "--build-only")).stderr).toMatch(
    /^dependencies:\n {2}espressif\/mdns: "~[\d.]+"\n {2}espressif\/libsodium: "~[\d.]+"\n/,
  );
});

test("--build-only writes to no board, and says where the firmware is", async () => {
  const { output, flash } = machine();
  const { status, stderr, calls } = await flash("--board", "esp32c3", "--build-only");
  expect(stderr).toContain(join(output, "bin/esp32/esp32c3/release/xstty"));
  expect(calls.join()).not.toContain("flash");
  expect(status).toBe(0);
});

test.each(["mcconfig", "idf.py"])("nothing is written if %s cannot build", async (name) => {
  const { tool, flash } = machine();
  tool(name, 1);
  const { status, stderr, calls } = await flash("--board", "esp32");
  expect(stderr).toContain(`${name} failed`);
  expect(stderr).not.toContain("the firmware is in");
  expect(calls.join()).not.toContain("flash");
  expect(status).toBe(2);
});

test("a program becomes one module, with its own imports and without a copy of xstty", async () => {
  const { output, put, flash } = machine();
  put("words.ts", 'export const greeting: string = "ahoy";');
  put(
    "hello.ts",
    `import { ECHO } from "xstty";
     import { greeting } from "./words.js";
     export default { name: greeting, summary: String(ECHO), run() {} };`,
  );
  expect((await flash("--board", "esp32", "--build-only", "--program", "hello.ts")).status).toBe(0);
  expect(JSON.parse(readFileSync(join(output, "manifest.json"), "utf8"))).toMatchObject({
    include: [packagePath("manifest.json")],
    modules: { "commands/0": "./command-0" },
  });
  const code = readFileSync(join(output, "command-0.js"), "utf8");
  expect(code).toContain("ahoy");
  expect(code.match(/from ".*"/g)).toEqual(['from "xstty"']);
  expect(await loadAdapter(output)).toMatchObject({ ECHO, openUart: expect.any(Function) });
});

/** Runs the module's top level, as the preloader does. */
async function loadAdapter(output) {
  const text = readFileSync(join(output, "adapter.js"), "utf8");
  const { code } = await transform(text, { format: "cjs" });
  const module = { exports: {} };
  const stand = () => class {};
  new Function("module", "require", "native", "Native", code)(module, () => ({}), stand, stand);
  expect(text).not.toMatch(/^(var|let) /m);
  return module.exports;
}

test("the adapter is one module, in place of its sources", async () => {
  const { output, flash } = machine();
  expect((await flash("--board", "esp32", "--build-only")).status).toBe(0);
  const { modules } = JSON.parse(readFileSync(join(output, "manifest.json"), "utf8"));
  expect(modules["firmware/main"]).toBe("./adapter");
  expect(modules["~"]).toContain(packagePath("hal/esp32/uart/uart.ts"));
  expect(Object.keys(await loadAdapter(output))).toEqual(["default"]);
});

test.each([
  ["absent.ts", "there is no such file"],
  ["broken.ts", "broken.ts:1:"],
])("%s is refused before the build starts", async (name, message) => {
  const { put, flash } = machine();
  put("broken.ts", "export default {;");
  const { status, stderr, calls } = await flash("--board", "esp32", "--program", name);
  expect(stderr).toContain(message);
  expect([status, calls]).toEqual([2, []]);
});

const C3_IMAGE = "bin/esp32/esp32c3/release/xstty/xstty-esp32c3.img";
const BUILD_C3 = ["--board", "esp32c3", "--build-only"];

test.each([[["--build-only"]], [[]]])("a build with %j leaves one image file", async (args) => {
  const { output, flash } = machine();
  const { stderr } = await flash("--board", "esp32c3", ...args);
  expect(stderr).toContain(join(output, C3_IMAGE));
  const { chip, version, parts } = readImage(join(output, C3_IMAGE));
  expect(chip).toBe("esp32c3");
  expect(version).toBe(JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version);
  expect(parts.map(({ name, offset, bytes }) => [name, offset, String(bytes)])).toEqual([
    ["bootloader", 0x1000, "bootloader"],
    ["partitions", 0x8000, "partition-table"],
    ["otadata", 0x3fe000, "otadata"],
    ["firmware", 0x10000, "xxx"],
  ]);
});

test.each([
  [{ otadata: undefined }, "flasher_args.json lists no otadata"],
  [{ otadata: { ...FLASHER_ARGS.otadata, offset: "0xd000" } }, "otadata overlaps the settings"],
])("a build with another layout is refused: %j", async (change, message) => {
  const { put, flash } = machine();
  put("linked/flasher_args.json", JSON.stringify({ ...FLASHER_ARGS, ...change }));
  expect(await flash(...BUILD_C3)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});

test.each([
  [[], SLOT - 0x10000, "without --program it must leave 64 KiB free"],
  [["--program", "hello.ts"], SLOT, "it must fit a slot for updates, so give --program fewer"],
])("with %j the firmware may have %i bytes and no more", async (args, limit, cause) => {
  const { output, links, flash } = machine();
  links(limit);
  expect((await flash(...BUILD_C3, ...args)).status).toBe(0);
  links(limit + 1);
  const { status, stderr, calls } = await flash("--board", "esp32c3", ...args);
  expect(stderr).toContain(`has ${limit + 1} bytes, 1 over the limit of ${limit}: ${cause}`);
  expect(calls.join()).not.toContain("flash");
  expect([status, existsSync(join(output, C3_IMAGE))]).toEqual([2, false]);
});

test("the size is named when idf.py fails over it, and not at its next failure", async () => {
  const { links, tool, flash } = machine();
  links(0x200000, 1);
  const args = [...BUILD_C3, "--program", "hello.ts"];
  expect((await flash(...args)).stderr).toContain("2097152 bytes, 65536 over the limit of 2031616");
  tool("idf.py", 1);
  expect((await flash(...args)).stderr).toBe("xstty: idf.py failed\n");
});

test.each([
  [[], "give --board CHIP to build the firmware, or --image FILE"],
  [["--board", "esp32", "--erase"], "--erase needs --image"],
  [["--image", "a.img", "--build-only"], "cannot be used with option '--build-only'"],
  [["--image", "a.img", "--program", "hello.ts"], "cannot be used with option '--program"],
])("%j is refused", async (args, message) => {
  const { status, stderr, calls } = await machine().flash(...args);
  expect(stderr).toContain(message);
  expect([status, calls]).toEqual([2, []]);
});
