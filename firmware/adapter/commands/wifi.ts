import { visible } from "../../termios/ascii.js";
import { ECHO, ECHONL, TCSANOW } from "../../termios/flags.js";
import { UsageError, type Command, type CommandContext } from "../../shell/command.js";
import type { Adapter } from "../adapter.js";
import { changeSettings } from "../settings.js";

async function askPassword({ tty, print }: CommandContext): Promise<string> {
  const modes = tty.tcgetattr();
  await tty.tcsetattr(TCSANOW, { ...modes, c_lflag: modes.c_lflag & ~(ECHO | ECHONL) });
  await print("Password (none for an open network): ");
  const password = await tty.readLine();
  await tty.tcsetattr(TCSANOW, modes);
  await print("\n");
  if (password === undefined) throw new Error("no password was given");
  return password;
}

export const wifi = Object.freeze<Command<Adapter>>({
  name: "wifi",
  usage: "[join NETWORK | off]",
  summary: "show the Wi-Fi link, join a network, or turn Wi-Fi off",
  async run(context) {
    const { args, host, print } = context;
    const joins = args.length === 2 && args[0] === "join" && args[1] !== "";
    if (joins || (args.length === 1 && args[0] === "off")) {
      const ssid = joins ? args[1] : "";
      changeSettings(host.settings, { "wifi-ssid": ssid }, host.board);
      const password = joins ? await askPassword(context) : "";
      host.settings = changeSettings(
        host.settings,
        { "wifi-ssid": ssid, "wifi-password": password },
        host.board,
      );
      host.wifi.use(ssid, password);
    } else if (args.length > 0) {
      throw new UsageError("the password is asked for, never given here");
    }
    const { ssid, address } = host.wifi;
    const state = address === undefined ? "joining" : `${address}, ${host.active.hostname}.local`;
    await print(ssid === "" ? "Wi-Fi is off.\n" : `${visible(ssid)}: ${state}\n`);
  },
});
