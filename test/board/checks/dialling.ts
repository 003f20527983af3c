// Calls that the adapter makes.
import { match } from "node:assert/strict";
import { userInfo } from "node:os";
import { eventually } from "../transcript.js";

export const nextCaller = (callers) =>
  eventually(
    () => callers.shift(),
    () => "the adapter did not call",
  );

/** Starts an sshd that trusts the adapter's key. Resolves to the commands that log in to it and forget it. */
export async function startSshdFor({ shell, laptop }) {
  const key = (await shell.run("keys public")).trim();
  const [host, port] = (await laptop.startSshd(key)).split(" ");
  return {
    login: `ssh -p ${port} ${userInfo().username}@${host}`,
    forget: `keys forget ${host}:${port}`,
  };
}

export const DIALLING = {
  async "nc and telnet dial out, one after the other"({ shell, laptop }) {
    const { where, callers } = await laptop.listen();
    for (const command of ["nc", "telnet", "nc"]) {
      await shell.start(`${command} ${where}`);
      const call = await nextCaller(callers);
      await call.write("from the host\r\n");
      await shell.cable.until("from the host");
      await shell.cable.write("from the adapter\r");
      await call.until("from the adapter");
      call.end();
      await shell.finish();
    }
  },

  async "ssh logs in to OpenSSH's server, and remembers it"({ shell, laptop }) {
    const { login, forget } = await startSshdFor({ shell, laptop });
    const command = `${login} echo`;
    await shell.run(forget);
    match(await shell.run(command, ["(yes/no)? ", "yes"]), /^logged in$/m);
    match(await shell.run(command), /^logged in$/m);
    await shell.run(forget);
  },
};
