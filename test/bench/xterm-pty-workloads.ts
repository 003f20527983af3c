// The same three workloads through xterm-pty, given arrays, which spare it any conversion.
import "./text-encoder.js";
import { Flags, openpty } from "xterm-pty";
import { WORKLOADS } from "../../firmware/benchmark/workloads.js";

function peerJob(key, makeRaw, move) {
  return () => {
    const { master, slave } = openpty();
    const seen = { read: [], sent: [], keeps: true };
    let type;
    const disposable = { dispose() {} };
    master.activate({
      write(bytes, done) {
        if (seen.keeps) seen.sent.push(...bytes);
        done();
      },
      onData: (listener) => ((type = listener), disposable),
      onBinary: () => disposable,
      onResize: () => disposable,
    });
    if (makeRaw) {
      const { cflag, cc } = slave.ioctl("TCGETS");
      slave.ioctl("TCSETS", { iflag: 0, oflag: 0, cflag: cflag | Flags.CS8, lflag: 0, cc });
    }
    const burst = [...WORKLOADS[key].burst()];
    const run = (rounds) => {
      for (let round = 0; round < rounds; round++) {
        const read = move(burst, type, slave);
        if (seen.keeps) seen.read.push(...read);
      }
    };
    const sample = (rounds) => {
      Object.assign(seen, { read: [], sent: [], keeps: true });
      run(rounds);
      seen.keeps = false;
      return seen;
    };
    return { burst, run, sample };
  };
}

const receive = (burst, type, slave) => (type(burst), slave.read());

export const XTERM_PTY_JOBS = {
  raw: peerJob("raw", true, receive),
  output: peerJob("output", false, (burst, _, slave) => (slave.write(burst), [])),
  canonical: peerJob("canonical", false, receive),
};
