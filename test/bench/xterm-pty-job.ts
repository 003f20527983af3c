// The same traffic through xterm-pty, given arrays, which spare it any conversion.
import "./text-encoder.js";
import { Flags, openpty } from "xterm-pty";
import { heap } from "../../host-sim/xs/runtime.js";
import { inScript } from "./chip.js";
import { burstsOf, WRITE_SIZE } from "./jobs.js";

export async function runXtermPty(job, input, { stty }) {
  const { master, slave } = openpty();
  const read = [];
  const sent = [];
  let type;
  const disposable = { dispose() {} };
  master.activate({
    write: (bytes, done) => (sent.push(bytes), done()),
    onData: (listener) => ((type = listener), disposable),
    onBinary: () => disposable,
    onResize: () => disposable,
  });
  if (stty.includes("raw")) {
    const { cflag, cc } = slave.ioctl("TCGETS");
    slave.ioctl("TCSETS", { iflag: 0, oflag: 0, cflag: cflag | Flags.CS8, lflag: 0, cc });
  }
  const bursts = job === "receive" ? await burstsOf(input, parseInt(stty)) : [];
  for (let at = 0; job === "write" && at < input.length; at += WRITE_SIZE) {
    bursts.push([...input.subarray(at, at + WRITE_SIZE)]);
  }

  heap(true);
  const before = inScript();
  for (const burst of bursts) {
    if (job === "write") slave.write(burst);
    else read.push((type(burst), slave.read()));
  }
  const script = inScript() - before;
  return { script, read: read.flat(), sent: sent.flatMap((bytes) => [...bytes]) };
}
