import { spawnSync } from "node:child_process";
import { closeSync, constants, openSync } from "node:fs";
import { openBoardPort } from "../devices/board-port.js";
import type { Lines, Link } from "./link.js";

const COMMAND = "xstty flash --image";
const [TIOCMSET, TIOCM_DTR, TIOCM_RTS] = [0x5418, 2, 4];

/**
 * The serialport package clears break before setting the lines, and fails on devices without break
 * support, such as many a ttyACM. Node.js has no ioctl, but nearly every Linux system has Perl.
 */
function setLinesByPerl(fd: number, { dtr, rts }: Lines): boolean {
  const bits = (dtr ? TIOCM_DTR : 0) | (rts ? TIOCM_RTS : 0);
  const script = `open(P, "<&=3") && ioctl(P, ${TIOCMSET}, $bits = pack("i", ${bits})) or exit 1`;
  const { status } = spawnSync("perl", ["-e", script], {
    stdio: ["ignore", "ignore", "ignore", fd],
  });
  return status === 0;
}

export async function openSerialLink(path: string): Promise<Link> {
  const device = await openBoardPort(path, COMMAND);
  // For `setLinesByPerl`. Opened only once, since every open asserts DTR and RTS.
  const { O_RDWR, O_NOCTTY, O_NONBLOCK } = constants;
  const fd =
    process.platform === "linux" ? openSync(path, O_RDWR | O_NOCTTY | O_NONBLOCK) : undefined;
  return {
    name: path,
    read: () => device.read(),
    write: (bytes) => device.write(Buffer.from(bytes)),
    setLines: (lines) =>
      device.setLines({ ...lines, breaking: false }).then(
        () => true,
        () => fd !== undefined && setLinesByPerl(fd, lines),
      ),
    close() {
      if (fd !== undefined) closeSync(fd);
      return device.close();
    },
  };
}
