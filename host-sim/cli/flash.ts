import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { say } from "../devices/host-terminal.js";
import { checkFirmwareSize, imageOfBuild, removeFirmware } from "../flash/built-image.js";
import { readImage } from "../flash/image.js";
import { writeManifest } from "../flash/manifest.js";
import { choosePort, usbPorts } from "../devices/board-port.js";
import { openSerialLink } from "../flash/serial-link.js";
import { openTcpLink, tcpAddress } from "../flash/tcp-link.js";
import { cachePath, packagePath } from "../paths.js";
import { UserError } from "../user-error.js";

/** The SDK's target for each chip's plain dev board. */
export const TARGETS = { esp32: "nodemcu", esp32s3: "esp32s3", esp32c3: "esp32c3" };

type Board = keyof typeof TARGETS;

export interface FlashOptions {
  readonly board?: Board;
  readonly image?: string;
  readonly erase?: boolean;
  readonly port?: string;
  readonly buildOnly?: boolean;
  readonly program?: readonly string[];
}

const SDK_VERSION = "8.2.3";
const IDF_VERSION = "6.0";
const HOW_TO_INSTALL = `The firmware needs Moddable SDK ${SDK_VERSION} and ESP-IDF v${IDF_VERSION}. The usual way to get them:
  npm install -g xs-dev
  xs-dev setup --release ${SDK_VERSION}
  xs-dev setup --device esp32
If another version is installed, setup does nothing. These replace it, and delete the old SDK's folder:
  xs-dev update --release ${SDK_VERSION}
  xs-dev update --device esp32
Then open a new terminal and run: source "$IDF_PATH/export.sh"`;

function textOf(folder: string | undefined, file: string): string | undefined {
  return folder && existsSync(join(folder, file))
    ? readFileSync(join(folder, file), "utf8")
    : undefined;
}

function idfVersion(): string | undefined {
  const text = textOf(process.env.IDF_PATH, "tools/cmake/version.cmake");
  return (
    text &&
    ["MAJOR", "MINOR"].map((part) => new RegExp(`VERSION_${part} (\\d+)`).exec(text)?.[1]).join(".")
  );
}

/** Everything that is wrong, so that one round of installing is enough. */
function problems(path: string): string[] {
  const versions = [
    [
      "the Moddable SDK",
      "MODDABLE",
      textOf(process.env.MODDABLE, "tools/VERSION")?.trim(),
      SDK_VERSION,
    ],
    ["ESP-IDF", "IDF_PATH", idfVersion(), IDF_VERSION],
  ];
  const found = versions.flatMap(([name, variable, version, wanted]) => {
    if (version === undefined) return [`${name} was not found at $${variable}`];
    return version === wanted ? [] : [`${name} is version ${version}, not ${wanted}`];
  });
  if (found.length > 0) return found;
  const isOnPath = (tool: string): boolean =>
    path.split(delimiter).some((folder) => existsSync(join(folder, tool)));
  return ["mcconfig", "idf.py"]
    .filter((tool) => !isOnPath(tool))
    .map((tool) => `${tool} is not on the PATH`);
}

/** The SDK would add each of these to ESP-IDF's project at the same time, and one could overwrite the other. */
function listComponents(project: string): void {
  const { platforms } = JSON.parse(
    readFileSync(packagePath("hal/esp32/manifest.json"), "utf8"),
  ) as {
    platforms: { esp32: { dependency: { name?: string; version?: string }[] } };
  };
  const lines = platforms.esp32.dependency.flatMap(({ name, version }) =>
    name ? [`  espressif/${name}: "${version}"\n`] : [],
  );
  mkdirSync(join(project, "main"), { recursive: true });
  const [file, text] = ["main/idf_component.yml", `dependencies:\n${lines.join("")}`];
  // Written only if changed: a new timestamp would make CMake reconfigure everything.
  if (textOf(project, file) !== text) writeFileSync(join(project, file), text);
}

function sayHowToConnect(port: string | undefined): void {
  say(`flashed. To reach the shell: npx xstty console${port ? ` ${port}` : ""}`);
  say("any other terminal program does too, at 115200 baud on any USB socket of the board");
}

async function buildAndFlash(
  board: Board,
  { port, buildOnly, program = [] }: FlashOptions,
): Promise<void> {
  const missing = problems(process.env.PATH ?? "");
  if (missing.length > 0) throw new UserError(`${missing.join(", and ")}.\n${HOW_TO_INSTALL}`);

  function run(cwd: string, command: string, ...args: string[]): void {
    const { status, error } = spawnSync(command, args, { cwd, stdio: "inherit" });
    if (status !== 0) throw new UserError(`${command} failed${error ? `: ${error.message}` : ""}`);
  }

  const output = cachePath("firmware");
  const built = ["esp32", TARGETS[board], "release", "xstty"];
  const project = join(output, "tmp", ...built, `xsProj-${board}`);
  const idfOutput = join(project, "build");
  const folder = join(output, "bin", ...built);
  const imagePath = join(folder, `xstty-${board}.img`);
  const manifest = await writeManifest(output, program);
  listComponents(project);
  removeFirmware(idfOutput);
  rmSync(imagePath, { force: true });
  try {
    // Build only, since mcconfig's flash target also kills processes by name.
    const target = `esp32/${TARGETS[board]}`;
    run(output, "mcconfig", "-m", "-p", target, "-t", "build", "-o", output, manifest);
    // mcconfig ignores a failure of ESP-IDF's part of the build, and would leave an older image.
    run(project, "idf.py", "build");
  } finally {
    // Also after a failure: ESP-IDF's own error for an image that fits no OTA slot gives no advice.
    checkFirmwareSize(idfOutput, program.length > 0);
  }
  mkdirSync(folder, { recursive: true });
  writeFileSync(imagePath, imageOfBuild(idfOutput, board));
  say(`the firmware is in ${folder}`);
  say(`the image file, for xstty flash --image and for updates, is ${imagePath}`);
  if (buildOnly) return;
  run(project, "idf.py", ...(port ? ["-p", port] : []), "flash");
  sayHowToConnect(port);
}

async function flashImage(path: string, { board, port, erase }: FlashOptions): Promise<void> {
  const image = readImage(path);
  if (board && board !== image.chip)
    throw new UserError(`${path} is for an ${image.chip}, and --board says ${board}`);
  const { writeImage } = await import("../flash/write-image.js");
  const name = port ?? choosePort(await usbPorts("xstty flash --image"), "--port PORT");
  const address = tcpAddress(name);
  const link = await (address
    ? openTcpLink(name, address.host, address.port)
    : openSerialLink(name));
  say(`flashing xstty ${image.version} for the ${image.chip} through ${name}`);
  const hasRestarted = await writeImage(link, image, { erase, output: process.stderr }).finally(
    () => link.close(),
  );
  say(`verified; settings and keys were ${erase ? "erased" : "kept"}`);
  if (!hasRestarted) say(`${name} cannot restart the board, so press its RESET button`);
  if (!address) sayHowToConnect(port);
}

export async function flash(options: FlashOptions): Promise<void> {
  const { image, board, erase } = options;
  if (image !== undefined) return flashImage(image, options);
  if (erase) throw new UserError("--erase needs --image FILE, which --build-only makes");
  if (!board) throw new UserError("give --board CHIP to build the firmware, or --image FILE");
  return buildAndFlash(board, options);
}
