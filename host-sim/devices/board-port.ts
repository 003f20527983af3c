// The serial port of a board that is plugged in.
import { readdirSync } from "node:fs";
import { messageOf } from "../../firmware/base/errors.js";
import { UserError } from "../user-error.js";
import { loadOptional } from "./optional.js";
import { SerialDevice } from "./serial-device.js";

/** For both the console and the ROM loader. A chip's built-in USB port ignores the speed. */
const FORMAT = { baud: 115200, dataBits: 8, parity: "none", stopBits: 1 } as const;
/** What Linux and macOS call a USB serial port. */
const USB_PORT = /^(tty(USB|ACM)\d+|cu\.(usb|wchusb|SLAB).*)$/;

/** SerialPort.list() needs udevadm on Linux, so it is used only on Windows. */
export async function usbPorts(command: string): Promise<string[]> {
  if (process.platform !== "win32") {
    return readdirSync("/dev").flatMap((name) => (USB_PORT.test(name) ? [`/dev/${name}`] : []));
  }
  const { SerialPort } = await loadOptional<typeof import("serialport")>("serialport", command);
  return (await SerialPort.list()).flatMap(({ path, vendorId }) => (vendorId ? [path] : []));
}

/** Returns the only port, or throws. `usage` is the syntax for naming a port, for the error message. */
export function choosePort(ports: readonly string[], usage: string): string {
  if (ports.length === 1) return ports[0];
  throw new UserError(
    ports.length === 0
      ? `no USB serial port was found: plug the board in, or name one: ${usage}`
      : `there are several serial ports, so name one: ${ports.join(", ")}`,
  );
}

export function openBoardPort(path: string, command: string): Promise<SerialDevice> {
  return SerialDevice.open(path, FORMAT, command).catch((error: unknown) => {
    const message = messageOf(error).replace(/^Error:? /, "");
    const hint = /permission/i.test(message) ? "; on Linux, join the group dialout" : "";
    throw error instanceof UserError ? error : new UserError(`${path}: ${message}${hint}`);
  });
}
