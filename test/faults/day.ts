// A day on a bad line. It needs nothing of Node.js, so that XS can run it too.
import { STANDARD_COMMANDS } from "../../firmware/shell/commands/index.js";
import { Getty } from "../../firmware/shell/getty.js";
import { ProcessTable } from "../../firmware/jobs/process-table.js";
import { Tty } from "../../firmware/tty/tty.js";
import { FarEnd } from "../../host-sim/hal/far-end.js";
import { SimUart } from "../../host-sim/hal/sim-uart.js";
import { VirtualClock } from "../../host-sim/hal/virtual-clock.js";

const MINUTE = 60_000;
// prettier-ignore
const TYPED = [
  "echo hello\r", "cat\rsome text\r", "\x04", "sleep 500 &\r", "sleep 200\r", "od -c\rabc\r", "cat &\r",
  "\x03", "\x1a", "fg\r", "bg\r", "jobs\r", "kill %1\r", "stty -icanon time 5\r", "stty sane\r",
  "\x13", "\x11", "\x0f", "\x14", "half a li\x17\x7f", "nonsense 'x\r", "exit\r",
];

export async function badLine({ dialect, timed, runs }) {
  const clock = new VirtualClock();
  const port = new SimUart({ clock, instant: !timed });
  const far = new FarEnd(port);
  const stty = "115200 -clocal hupcl inpck -ignpar brkint crtscts";
  const tty = new Tty({ port, clock, runs, dialect, stty });
  const processes = new ProcessTable(clock);
  const modes = { termios: tty.tcgetattr(), winsize: tty.tcgetwinsize() };
  const options = { commands: STANDARD_COMMANDS, banner: "Welcome", notices: () => [] };
  new Getty(tty, modes, processes, options);

  let seed = 1;
  const below = (limit) => (seed = (seed * 48_271) % 0x7fff_ffff) % limit;
  const noise = (length) => Uint8Array.from({ length }, () => below(256));

  async function drop(line, ms) {
    far.setLines({ [line]: false });
    await clock.advance(ms);
    far.setLines({ [line]: true });
  }

  async function minute() {
    const end = clock.now() + MINUTE;
    far.send(TYPED[below(TYPED.length)]);
    await clock.advance(below(3));
    const fault = below(40);
    if (fault < 4) far.send(noise(below(40)));
    else if (fault < 8) far.sendDamaged(below(256), below(2) ? "parity" : "framing");
    else if (fault < 10) far.sendBreak(below(2000));
    else if (fault < 12) await drop("dcd", below(2) * below(20_000));
    else if (fault < 14) await drop("cts", below(20_000));
    else if (fault < 15) clock.stall(600);
    await clock.advance(end - clock.now());
    far.take();
  }

  return {
    tty,
    async pass(hours) {
      for (let count = 0; count < 60 * hours; count++) await minute();
    },
    /** Hangs up, calls again and runs one command. Returns all that should then be as it was. */
    async callAgain() {
      await drop("dcd", MINUTE);
      far.take();
      await clock.advance(MINUTE);
      far.send("echo ok\r");
      await clock.advance(MINUTE);
      const { inputQueued, outputQueued } = tty.stats();
      const names = processes.processes.map(({ name }) => name);
      return { shown: far.take(), inputQueued, outputQueued, names, timers: clock.pendingTimers };
    },
  };
}
