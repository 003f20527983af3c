import { SIGNAL_NAMES, SIGNALS, type Signal } from "../../jobs/signals.js";
import { visible } from "../../base/ascii.js";
import { UsageError } from "../command.js";
import type { Builtin } from "../builtin.js";

function signalNamed(text: string): Signal {
  const wanted = text.toUpperCase();
  const signal = SIGNAL_NAMES.find((name) =>
    [name, name.slice(3), String(SIGNALS[name].number)].includes(wanted),
  );
  if (signal) return signal;
  throw new Error(`unknown signal "${visible(text)}"; kill -l lists them`);
}

export const kill = Object.freeze<Builtin<"jobs">>({
  name: "kill",
  usage: "[-SIGNAL | -s SIGNAL] %JOB|PID... | -l",
  summary: "send a signal to jobs or processes",
  async run({ args, host, process: shell, print }) {
    const [first = "", ...rest] = args;
    if (first === "-l") return print(`${SIGNAL_NAMES.map((name) => name.slice(3)).join(" ")}\n`);
    const named =
      first === "-s" ? rest.shift() : first.startsWith("-") ? first.slice(1) : undefined;
    const targets = first.startsWith("-") ? rest : args;
    if (targets.length === 0) throw new UsageError();
    const signal = signalNamed(named ?? "TERM");

    const victims = targets.flatMap((target) => {
      const pgid = target.startsWith("%") ? host.jobs.find(target).process.pid : undefined;
      const found = shell.table.processes.filter(
        (one) => one.pgid === pgid || String(one.pid) === target,
      );
      if (found.length === 0) throw new Error(`no such process: ${visible(target)}`);
      if (found[0].sid !== shell.sid)
        throw new Error(`process ${target} belongs to another session`);
      return found;
    });
    for (const victim of victims) {
      victim.kill(signal);
      // A stopped process would keep the signal pending.
      if (SIGNALS[signal].action === "terminate" && victim.state === "stopped")
        victim.kill("SIGCONT");
    }
  },
});
