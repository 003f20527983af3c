// Dials with a Hayes modem: DTR hangs it up, MIN and TIME collect its answers, DCD proves the call.
import { TCIFLUSH, TCSADRAIN, TIOCM_CD, TIOCM_DTR, type Command, type TtyFile } from "xstty";

/** Waits up to 25 seconds for the modem to start, then until it has been quiet for 0.2 seconds. */
async function answer(modem: TtyFile): Promise<string> {
  const bytes = new Uint8Array(80);
  await modem.stty("min 0 time 250");
  let length = await modem.read(bytes);
  await modem.stty("time 2");
  for (let count = length; count > 0; length += count)
    count = await modem.read(bytes.subarray(length));
  return String.fromCharCode(...bytes.subarray(0, length)).trim();
}

export default {
  name: "dial",
  usage: "NUMBER",
  summary: "dial a number with a Hayes modem on this line",
  async run({ args: [number = ""], tty: modem, process, print }) {
    if (!/^[\d,*#]+$/.test(number)) throw new Error("give the number to dial");
    const modes = modem.tcgetattr();
    // CLOCAL, since there is no carrier until the call is up.
    await modem.stty("raw -echo clocal");
    await modem.ioctl("TIOCMBIC", TIOCM_DTR);
    await process.sleep(500);
    await modem.ioctl("TIOCMBIS", TIOCM_DTR);

    // With its echo off, the modem says nothing more until the call has an outcome.
    await modem.write("ATE0\r");
    await answer(modem);
    await modem.tcflush(TCIFLUSH);
    await modem.write(`ATDT${number}\r`);
    const result = await answer(modem);
    const hasCarrier = (await modem.ioctl("TIOCMGET")) & TIOCM_CD;
    await modem.tcsetattr(TCSADRAIN, modes);

    if (!result.startsWith("CONNECT")) throw new Error(result || "the modem does not answer");
    if (!hasCarrier) throw new Error("the modem connected, but DCD is down");
    await print(`${result}\n`);
  },
} satisfies Command;
