import { JOINABLE, type AccessPoint } from "../../../hal/wifi.js";
import { visible } from "../../base/ascii.js";
import { askSecret } from "./ask.js";
import { shownOn, UsageError, type Command, type CommandContext } from "../../shell/command.js";
import { decodeText } from "../../base/text.js";
import type { SettingsHost } from "../hosts.js";
import type { WifiLink } from "../wifi-link.js";

export interface Host extends SettingsHost {
  readonly wifi: Readonly<WifiLink>;
}

async function askPassword(context: CommandContext): Promise<string> {
  const password = await askSecret(context, "Password (none for an open network): ");
  if (password === undefined) throw new Error("no password was given");
  return password;
}

function describe({ ssid, dBm, channel, security }: AccessPoint): string {
  const name = ssid.length === 0 ? "(hidden)" : visible(decodeText(ssid));
  const kind = security === "none" ? "open" : security;
  const remark = JOINABLE.includes(security) ? "" : " (cannot be joined)";
  return `${String(dBm).padStart(4)}  ${String(channel).padStart(7)}  ${kind.padEnd(15)}  ${name}${remark}\n`;
}

function describeLink(link: Host["wifi"]): string {
  if (link.address !== undefined) return `${link.address}, ${link.describeName()}`;
  return link.failure === undefined ? "joining" : `not joined, and still trying: ${link.failure}`;
}

async function scan({ host, tty, print }: CommandContext<Host>): Promise<void> {
  const found = await host.wifi.scan();
  await print(
    found.length === 0 ? "No network is in range.\n" : " dBm  channel  security         network\n",
  );
  for (const point of found.slice().sort((one, other) => other.dBm - one.dBm))
    await print(shownOn(tty, describe(point)));
}

export const wifi = Object.freeze<Command<Host>>({
  name: "wifi",
  usage: "[scan | join NETWORK | off]",
  summary: "show the Wi-Fi link, list or join networks, or turn Wi-Fi off",
  async run(context) {
    const { args, host, tty, print } = context;
    if (args.length === 1 && args[0] === "scan") return scan(context);
    const joins = args.length === 2 && args[0] === "join" && args[1] !== "";
    if (joins || (args.length === 1 && args[0] === "off")) {
      const ssid = joins ? args[1] : "";
      // Validates the SSID before prompting for the password. The result is not used.
      host.settings.pending.with({ "wifi-ssid": ssid });
      const password = joins ? await askPassword(context) : "";
      host.settings.change({ "wifi-ssid": ssid, "wifi-password": password });
      host.wifi.use(ssid, password);
    } else if (args.length > 0) {
      throw new UsageError("the password is asked for, never given here");
    }
    const { ssid } = host.wifi;
    const state = describeLink(host.wifi);
    await print(ssid === "" ? "Wi-Fi is off.\n" : shownOn(tty, `${visible(ssid)}: ${state}\n`));
  },
});
