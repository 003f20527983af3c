// A backup is the settings file without the Wi-Fi password, plus a `key` line for each user key.
import { messageOf } from "../../base/errors.js";
import { checkNotUtf16 } from "../../base/text.js";
import { formatPublicKey, parsePublicKey } from "../../keys/key-text.js";
import { MOST_KEYS, USERS, type KeyRing, type LabelledKey } from "../../keys/key-ring.js";
import type { Configuration } from "../../settings/configuration.js";
import { SECRET } from "../../settings/definitions.js";
import { isKeyLine, LAST_LINE, MAX_LENGTH, settingsToText } from "../../settings/settings-text.js";
import type { Settings } from "../../settings/settings.js";
import { UsageError, type Command, type CommandContext } from "../../shell/command.js";
import type { SshServer } from "../../ssh/server.js";

export interface Host {
  readonly settings: Readonly<Pick<Configuration, "pending" | "parse" | "saveInstead">>;
  readonly keys: KeyRing;
  readonly ports: { readonly ssh: Pick<SshServer, "enforceKeys"> | undefined };
}

export const exportSettings = Object.freeze<Command<Host>>({
  name: "export",
  summary: "print the settings and the users' keys, but no secret",
  async run({ args, host, print }) {
    if (args.length > 0) throw new UsageError();
    const text = settingsToText(host.settings.pending.with({ [SECRET]: "" }));
    await print(text.slice(0, -LAST_LINE.length));
    for (const key of host.keys.storedKeys())
      await print(`key ${key.label} ${formatPublicKey(key)}\n`);
    await print(LAST_LINE);
  },
});

function keyOn(line: string): LabelledKey {
  const [, label = "", rest = ""] = /^\S+\s+(\S+)(.*)/.exec(line) ?? [];
  if (!USERS.includes(label)) throw new Error(`a key's right must be one of ${USERS.join(", ")}`);
  return { ...parsePublicKey(rest), label };
}

/** Returns the settings text and the keys. Key lines become blank, so line numbers in errors stay right. */
async function readBackup({ tty, isPiped }: CommandContext): Promise<[string, LabelledKey[]]> {
  const keys: LabelledKey[] = [];
  let text = "";
  let hasEnd = false;
  for (let number = 1; isPiped || !hasEnd; number++) {
    const line = (await tty.readLine())?.trim();
    if (line === undefined) break;
    try {
      checkNotUtf16(line);
      if (isKeyLine(line) && keys.push(keyOn(line)) > MOST_KEYS)
        throw new Error(`there is room for ${MOST_KEYS} keys`);
      text += isKeyLine(line) || line.startsWith("#") ? "\n" : `${line}\n`;
      if (text.length > MAX_LENGTH)
        throw new Error(`the settings are over ${MAX_LENGTH} characters`);
    } catch (error) {
      throw new Error(`line ${number}: ${messageOf(error)}`, { cause: error });
    }
    hasEnd ||= line === LAST_LINE.trim();
  }
  if (!hasEnd)
    throw new Error(`the file may be cut short: it lacks the line "${LAST_LINE.trim()}"`);
  return [text, keys];
}

/** Keeps the adapter's own Wi-Fi network if the backup has no password, so that it stays reachable. */
function withOwnWifi(imported: Settings, own: Settings): Settings {
  if (imported.text(SECRET) !== "" || own.text("wifi-ssid") === "") return imported;
  return imported.with({ "wifi-ssid": own.text("wifi-ssid"), [SECRET]: own.text(SECRET) });
}

export const importSettings = Object.freeze<Command<Host>>({
  name: "import",
  summary: "read what export printed, and save all of it or none",
  async run(context) {
    const { args, host, print, isPiped } = context;
    const { settings, keys } = host;
    if (args.length > 0) throw new UsageError("the file comes on standard input");
    if (!isPiped) await print("Paste what export printed.\n");
    try {
      const [text, added] = await readBackup(context);
      const parsed = settings.parse(text);
      const imported = withOwnWifi(parsed, settings.pending);
      const before = keys.storedKeys();
      await keys.addKeys(added);
      await settings.saveInstead(imported).catch(async (error: unknown) => {
        await keys.replaceKeys(before);
        throw error;
      });
      const keptWifi = imported.text("wifi-ssid") !== parsed.text("wifi-ssid");
      await print(`Saved, with ${added.length} keys. The settings apply from the next restart.\n`);
      if (keptWifi)
        await print("The file has no Wi-Fi password, so this adapter keeps its own network.\n");
    } catch (error) {
      throw new Error(`${messageOf(error)}; nothing was changed`, { cause: error });
    }
    host.ports.ssh?.enforceKeys();
  },
});
