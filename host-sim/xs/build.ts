import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { basename, dirname, join } from "node:path";
import { promisify } from "node:util";
import { cachePath, packagePath } from "../paths.js";
import { UserError } from "../user-error.js";

const XSNAP = "@agoric/xsnap";
const XSNAP_VERSION = "0.15.0";
const COMPILER = process.env.CC || "cc";
/** Agoric's additions, which need Agoric's host. */
const LEFT_OUT = ["xsLockdown.c", "xsSnapshot.c"];
const ENGINE_FLAGS = [
  "-O2",
  "-fno-common",
  "-DINCLUDE_XSPLATFORM",
  '-DXSPLATFORM="platform.h"',
  "-DmxBoundsCheck=1",
  "-DmxParse=1",
  "-DmxRun=1",
];

export interface HostVariant {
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

async function compiler(args: readonly string[]): Promise<void> {
  try {
    await promisify(execFile)(COMPILER, args);
  } catch (error) {
    const { code, stderr = "" } = error as { code?: string; stderr?: string };
    if (code !== "ENOENT")
      throw new UserError(`compiling for XS failed:\n${stderr.slice(0, 2000)}`);
    throw new UserError(
      `the XS engine needs a C compiler, and "${COMPILER}" was not found: ` +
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
  const hash = createHash("sha256").update([COMPILER, process.arch, ...inputs.flags].join("\0"));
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

/** Builds the XS host if it is not in the cache, and returns the path of its executable. */
export async function buildXsHost({ sources = [], flags = [] }: HostVariant = {}): Promise<string> {
  const xs = engineFolder();
  const includes = [
    packagePath("host-sim/xs"),
    ...["includes", "platforms", "sources"].map((name) => join(xs, name)),
  ];
  const common = [...ENGINE_FLAGS, ...includes.map((folder) => `-I${folder}`)];

  const engineSources = filesIn(join(xs, "sources"), ".c").filter(
    (file) => !LEFT_OUT.includes(basename(file)),
  );
  const engineInputs = {
    files: [...engineSources, packagePath("host-sim/xs/platform.h")],
    flags: ENGINE_FLAGS,
  };
  const engine = await cached("xs-engine", engineInputs, async (folder) => {
    process.stderr.write("xstty: compiling the XS engine, once; this takes up to a minute\n");
    const waiting = engineSources.slice();
    const work = async (): Promise<void> => {
      for (let file = waiting.pop(); file; file = waiting.pop()) {
        await compiler([...common, "-w", "-c", file, "-o", join(folder, `${basename(file)}.o`)]);
      }
    };
    await Promise.all(Array.from({ length: availableParallelism() }, work));
  });

  const ours = [
    packagePath("host-sim/xs/host.c"),
    packagePath("hal/xs/byte-runs-native.c"),
    ...sources,
  ];
  const headers = [...new Set(ours.map(dirname))].flatMap((folder) => filesIn(folder, ".h"));
  const inputs = {
    files: [...ours, ...headers],
    flags: [basename(engine), ...flags.filter((flag) => !flag.startsWith("-I"))],
  };
  const host = await cached("xs-host", inputs, (folder) =>
    compiler([
      ...[...common, ...flags, ...ours, ...filesIn(engine, ".o")],
      ...["-rdynamic", "-lm", "-ldl", "-lpthread", "-o", join(folder, "xs-host")],
    ]),
  );
  return join(host, "xs-host");
}
