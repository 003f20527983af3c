import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { basename, dirname, join } from "node:path";
import { promisify } from "node:util";
import { cachePath, packagePath } from "../paths.js";
import { UserError } from "../user-error.js";

const XSNAP = "@agoric/xsnap";
const XSNAP_VERSION = "0.15.0";
/** Agoric's additions, which need Agoric's host. */
const LEFT_OUT = ["xsLockdown.c", "xsSnapshot.c"];
const ENGINE_FLAGS = [
  "-fno-common",
  "-DINCLUDE_XSPLATFORM",
  '-DXSPLATFORM="platform.h"',
  "-DmxBoundsCheck=1",
  "-DmxParse=1",
  "-DmxRun=1",
];

/** A machine that the host can be built for. */
export interface Target {
  readonly compiler: string;
  readonly flags: readonly string[];
  /** What implements host.h there, and whatever else only that machine has. */
  readonly sources: readonly string[];
  readonly linkFlags: readonly string[];
}

export const THIS_COMPUTER: Target = {
  compiler: process.env.CC || "cc",
  // -O2 takes nearly twice as long to compile, and replays scenarios no faster.
  flags: ["-O1"],
  sources: [
    "host-sim/xs/loop.c",
    "host-sim/xs/posix.c",
    "hal/sockets/sockets-core.c",
    "hal/sockets/sockets-native.c",
  ].map((path) => packagePath(path)),
  linkFlags: ["-lm", "-lpthread"],
};

/** libsodium is needed only for SSH, and Mbed TLS only for SSH's AES cipher. */
const OPTIONAL_LIBRARIES = [
  { header: "sodium.h", glue: "hal/libsodium/sodium-native.c", flag: "-lsodium" },
  { header: "psa/crypto.h", glue: "hal/libsodium/psa-native.c", flag: "-lmbedcrypto" },
];

/** THIS_COMPUTER, plus whichever optional libraries are installed. */
async function thisComputer(): Promise<Target> {
  const sources = [...THIS_COMPUTER.sources];
  const linkFlags = [...THIS_COMPUTER.linkFlags];
  for (const { header, glue, flag } of OPTIONAL_LIBRARIES) {
    const probe = ["-include", header, "-xc", "-E", "/dev/null", "-o", "/dev/null"];
    const isInstalled = await promisify(execFile)(THIS_COMPUTER.compiler, probe).then(
      () => true,
      () => false,
    );
    if (!isInstalled) continue;
    sources.push(packagePath(glue));
    linkFlags.push(flag);
  }
  return { ...THIS_COMPUTER, sources, linkFlags };
}

export interface HostVariant {
  readonly target?: Target;
  /** More C files to link in, and flags for all but the engine's own. */
  readonly sources?: readonly string[];
  readonly flags?: readonly string[];
}

function engineFolder(): string {
  for (const from of [packagePath("package.json"), join(process.cwd(), "package.json")]) {
    const paths = createRequire(from).resolve.paths(XSNAP) ?? [];
    const folder = paths.map((path) => join(path, XSNAP, "moddable/xs")).find(existsSync);
    if (folder) return folder;
  }
  throw new UserError(
    `the XS engine needs its sources: npm install --ignore-scripts ${XSNAP}@${XSNAP_VERSION}`,
  );
}

async function compile({ compiler, flags }: Target, args: readonly string[]): Promise<void> {
  const includes = [
    packagePath("host-sim/xs"),
    ...["includes", "platforms", "sources"].map((name) => join(engineFolder(), name)),
  ].map((folder) => `-I${folder}`);
  try {
    await promisify(execFile)(compiler, [...flags, ...ENGINE_FLAGS, ...includes, ...args]);
  } catch (error) {
    const { code, stderr = "" } = error as { code?: string; stderr?: string };
    if (code !== "ENOENT")
      throw new UserError(`compiling for XS failed:\n${stderr.slice(0, 2000)}`);
    throw new UserError(
      `the XS engine needs a C compiler, and "${compiler}" was not found: ` +
        "install build-essential (Debian) or run xcode-select --install (macOS)",
    );
  }
}

/** The folder that `make` fills, made once for each content of `inputs` and safe against a rival build. */
async function cached(
  name: string,
  inputs: { files: readonly string[]; flags: readonly string[] },
  make: (folder: string) => Promise<void>,
): Promise<string> {
  const hash = createHash("sha256").update([process.arch, ...inputs.flags].join("\0"));
  for (const file of inputs.files) hash.update(readFileSync(file));
  const folder = cachePath(`${name}-${hash.digest("hex").slice(0, 16)}`);
  if (existsSync(folder)) return folder;

  await mkdir(cachePath(), { recursive: true });
  const draft = await mkdtemp(`${folder}.`);
  try {
    await make(draft);
    await rename(draft, folder).catch((error: unknown) => {
      if (!existsSync(folder)) throw error;
    });
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
  return folder;
}

function filesIn(folder: string, ending: string): string[] {
  return readdirSync(folder)
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));
}

/** Returns the folder of the engine's object files. */
function buildEngine(target: Target): Promise<string> {
  const sources = filesIn(join(engineFolder(), "sources"), ".c").filter(
    (file) => !LEFT_OUT.includes(basename(file)),
  );
  const inputs = {
    files: [...sources, packagePath("host-sim/xs/platform.h")],
    flags: [target.compiler, ...target.flags, ...ENGINE_FLAGS],
  };
  return cached("xs-engine", inputs, async (folder) => {
    process.stderr.write("xstty: compiling the XS engine, once; this takes up to a minute\n");
    // The workers share one iterator, so each file goes to whichever is free.
    const waiting = sources.values();
    const work = async (): Promise<void> => {
      for (const file of waiting) {
        await compile(target, ["-w", "-c", file, "-o", join(folder, `${basename(file)}.o`)]);
      }
    };
    await Promise.all(Array.from({ length: availableParallelism() }, work));
  });
}

/** The C source of `host_natives`. A bare machine has no way to look a function up by name. */
function nativesTable(sources: readonly string[]): string {
  const names = sources
    .flatMap((file) => [...readFileSync(file, "utf8").matchAll(/^void (xstty_\w+)\(..Machine /gm)])
    .map(([, name]) => name);
  return [
    '#include "host.h"',
    ...names.map((name) => `void ${name}(xsMachine *);`),
    `const host_native host_natives[] = {${names.map((name) => `{"${name}", ${name}},`).join("")} {0}};`,
  ].join("\n");
}

/** Builds the XS host if it is not in the cache, and returns the path of its executable. */
export async function buildXsHost(variant: HostVariant = {}): Promise<string> {
  const { target = await thisComputer(), sources = [], flags = [] } = variant;
  const engine = await buildEngine(target);
  const ours = [
    packagePath("host-sim/xs/host.c"),
    packagePath("hal/xs/byte-runs-native.c"),
    ...target.sources,
    ...sources,
  ];
  const headers = [...new Set(ours.map(dirname))].flatMap((folder) => filesIn(folder, ".h"));
  const inputs = {
    files: [...ours, ...headers],
    flags: [basename(engine), ...target.linkFlags, ...flags],
  };
  const host = await cached("xs-host", inputs, async (folder) => {
    const table = join(folder, "natives.c");
    await writeFile(table, nativesTable(ours));
    const files = [...ours, table, ...filesIn(engine, ".o")];
    await compile(target, [...files, ...flags, ...target.linkFlags, "-o", join(folder, "xs-host")]);
  });
  return join(host, "xs-host");
}
