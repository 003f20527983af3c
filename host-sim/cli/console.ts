import { readdirSync } from "node:fs";
import { messageOf } from "../../firmware/base/errors.js";
import { EscapeKey } from "../devices/escape-key.js";
import { makeHostTerminalRaw, say } from "../devices/host-terminal.js";
import { loadOptional } from "../devices/optional.js";
import { SerialDevice } from "../devices/serial-device.js";
import { UserError } from "../user-error.js";

const COMMAND = "xstty console";
const FORMAT = { baud: 115200, dataBits: 8, parity: "none", stopBits: 1 } as const;
/** What Linux and macOS call a USB serial port. */
const USB_PORT = /^(tty(USB|ACM)\d+|cu\.(usb|wchusb|SLAB).*)$/;
/** Piped input has had its answers once the board has been quiet this long. */
const QUIET_MS = 1000;

/** The package's own list needs udevadm on Linux, so it is asked only on Windows. */
async function usbPorts(): Promise<string[]> {
  if (process.platform !== "win32") {
    return readdirSync("/dev").flatMap((name) => (USB_PORT.test(name) ? [`/dev/${name}`] : []));
  }
  const { SerialPort } = await loadOptional<typeof import("serialport")>("serialport", COMMAND);
  return (await SerialPort.list()).flatMap(({ path, vendorId }) => (vendorId ? [path] : []));
}

export function choosePort(ports: readonly string[]): string {
  if (ports.length === 1) return ports[0];
  throw new UserError(
    ports.length === 0
      ? `no USB serial port was found: plug the board in, or name one: ${COMMAND} PORT`
      : `there are several serial ports, so name one: ${ports.join(", ")}`,
  );
}

function openPort(path: string): Promise<SerialDevice> {
  return SerialDevice.open(path, FORMAT, COMMAND).catch((error: unknown) => {
    const message = messageOf(error).replace(/^Error:? /, "");
    const hint = /permission/i.test(message) ? "; on Linux, join the group dialout" : "";
    throw error instanceof UserError ? error : new UserError(`${path}: ${message}${hint}`);
  });
}

/** Joins this terminal to a board's console, until the user quits or the board goes. */
export async function openConsole(
  given: string | undefined,
  { escape }: { escape: number },
): Promise<void> {
  const { stdin, stdout } = process;
  const path = given ?? choosePort(await usbPorts());
  const device = await openPort(path);
  let lastHeard = 0;

  async function show(): Promise<never> {
    for (;;) {
      stdout.write(await device.read());
      lastHeard = performance.now();
    }
  }

  async function sendPiped(): Promise<void> {
    for await (const data of stdin) await device.write(data as Buffer);
    lastHeard = performance.now();
    while (performance.now() - lastHeard < QUIET_MS) {
      await new Promise((resolve) => setTimeout(resolve, QUIET_MS / 10));
    }
  }

  function sendTyping(): Promise<void> {
    return new Promise((quit, fail) => {
      let sent = Promise.resolve();
      const keys = new EscapeKey(escape, {
        onText(text) {
          sent = sent.then(() => device.write(Buffer.from(text, "latin1"))).catch(fail);
        },
        onQuit: quit,
        onCommand: () => sayHelp(),
      });
      const sayHelp = (): void => say(`${keys.name} then: q quit, ${keys.name} itself`);
      say(`you are on ${path}; press Enter for a prompt`);
      sayHelp();
      stdin.on("data", (data: Buffer) => keys.feed(data.toString("latin1"))).on("end", quit);
    });
  }

  makeHostTerminalRaw();
  const signalled = new Promise((resolve) => {
    for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, resolve);
    stdout.on("error", resolve);
  });
  try {
    await Promise.race([show(), stdin.isTTY ? sendTyping() : sendPiped(), signalled]);
  } catch {
    throw new UserError(`${path} has gone: was the board unplugged, or reset?`);
  } finally {
    if (stdout.isTTY) stdout.write("\r\n");
  }
}
