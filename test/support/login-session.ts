import { toLatin1 } from "../../host-sim/hal/latin1.js";
import { forever, openTerminal, track } from "./terminal.js";

/** Gives a process a handler for these signals, and returns the list of those that it has caught. */
export function catching(process, ...signals) {
  const caught = [];
  for (const signal of signals) process.signal(signal, () => caught.push(signal));
  return caught;
}

export function startReadOn(file, size = 256) {
  const buffer = new Uint8Array(size);
  return track(file.read(buffer).then((count) => toLatin1(buffer.subarray(0, count))));
}

/** A terminal that controls a session. The test makes the calls of its idle processes for them. */
export async function loginSession(options = {}) {
  const terminal = await openTerminal(options);
  const leader = terminal.processes.spawn("leader", forever);
  const leaderFile = await terminal.tty.open(0, leader);
  await leaderFile.ioctl("TIOCSCTTY");

  /** Two processes in a background group of their own, with a file for the first. */
  function job(parent = leader) {
    const [process, sibling] = ["job", "sibling"].map((name) => parent.spawn(name, forever));
    process.setpgid();
    sibling.setpgid(process.pid);
    return { process, sibling, file: leaderFile.dup(process) };
  }

  async function foregroundJob() {
    const started = job();
    await leaderFile.tcsetpgrp(started.process.pgid);
    return started;
  }

  function orphanedJob() {
    const parent = leader.spawn("parent", forever);
    const started = job(parent);
    parent.kill("SIGKILL");
    return started;
  }

  return { ...terminal, leader, leaderFile, job, foregroundJob, orphanedJob };
}
