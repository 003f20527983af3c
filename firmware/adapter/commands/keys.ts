import { visible } from "../../base/ascii.js";
import { messageOf } from "../../base/errors.js";
import { lookUp } from "../../base/frozen.js";
import { checkNotUtf16 } from "../../base/text.js";
import { shownOn, UsageError, type Command, type CommandContext } from "../../shell/command.js";
import { formatPublicKey, KeyFileReader, parsePublicKey } from "../../keys/key-text.js";
import type { PublicKey } from "../../keys/key-text.js";
import type { SshServer } from "../../ssh/server.js";
import { ADMIN, MOST_KEYS, WATCH, type KeyRing, type LabelledKey } from "../../keys/key-ring.js";
import type { SettingsReader } from "../hosts.js";
import { hostLabel } from "./ssh-host-check.js";

export interface Host extends SettingsReader {
  readonly keys: KeyRing;
  readonly ports: { readonly ssh: Pick<SshServer, "enforceKeys" | "hostKey"> | undefined };
}

/** Resolves to what to print. */
type Action = (args: readonly string[], context: CommandContext<Host>) => Promise<string>;

const RIGHTS = Object.freeze({
  admin: ADMIN,
  ...{ line: "line", "-l": "line", "--line": "line" },
  ...{ watch: WATCH, "--watch": WATCH },
});

function describe(keys: KeyRing, { label, blob, comment }: LabelledKey): string {
  return `${label.padEnd(5)} ${keys.fingerprint(blob)} ${comment}`.trim();
}

const list: Action = async (_, { host: { keys, ports } }) => {
  const stored = keys.fingerprint((await keys.ownKey()).blob);
  const inUse = ports.ssh ? keys.fingerprint(ports.ssh.hostKey) : stored;
  const rows = [
    inUse === stored
      ? `host key ${stored}`
      : `host key ${inUse}\nnext key ${stored}, from the restart`,
    ...keys
      .storedKeys()
      .map((key, index) => `${String(index + 1).padStart(2)} ${describe(keys, key)}`),
    ...keys.givenKeys().map((key) => ` - ${describe(keys, key)}`),
  ];
  const unreadable = keys.countUnreadable();
  if (rows.length === 1) rows.push("No key may log in yet: use keys add.");
  if (unreadable > 0)
    rows.push(`Stored lines that cannot be read as RIGHT KEY, and allow nothing: ${unreadable}`);
  return `${rows.join("\n")}\n`;
};

/** Reads one key or, with `isFile`, every key until end of file. */
async function readKeys({ tty }: CommandContext, isFile: boolean): Promise<PublicKey[]> {
  const reader = new KeyFileReader();
  const found: PublicKey[] = [];
  for (let number = 1; isFile || number === 1 || reader.isMidKey; number++) {
    const line = await tty.readLine();
    if (line === undefined) break;
    try {
      checkNotUtf16(line);
      // RFC 4716 lets a lone CR end a line.
      for (const part of line.trim().split("\r")) {
        const key = reader.take(part);
        if (key && found.push(key) > MOST_KEYS)
          throw new Error(`there is room for ${MOST_KEYS} keys`);
      }
    } catch (error) {
      throw isFile ? new Error(`line ${number}: ${messageOf(error)}; no key was added`) : error;
    }
  }
  reader.end();
  return found.length > 0 ? found : [parsePublicKey("")];
}

/** With no key in the arguments it asks for one, so that a comment with a quote in it needs no care. */
const add: Action = async (args, context) => {
  const { host, print, isPiped = false } = context;
  const right = lookUp(RIGHTS, args[0]);
  const words = right ? args.slice(1) : args;
  if (words.length === 0 && !isPiped) await print("Paste the public key: ");
  const given =
    words.length > 0 ? [parsePublicKey(words.join(" "))] : await readKeys(context, isPiped);
  const added = given.map((key) => ({ ...key, label: right ?? ADMIN }));
  await host.keys.addKeys(added);
  host.ports.ssh?.enforceKeys();
  return added
    .map((key) => `Added: ${describe(host.keys, key)}\n${caveat(host.keys, key)}`)
    .join("");
};

/** Warns if the key is also in the simulator's --authorized-keys, which `keys` cannot change. */
function caveat(keys: KeyRing, { blob }: PublicKey): string {
  const isGiven = keys.givenKeys().some((key) => keys.sodium.equal(key.blob, blob));
  return isGiven ? "It is also in --authorized-keys, so it can still log in as any user.\n" : "";
}

const remove: Action = async (args, { host }) => {
  const name = args.join(" ");
  if (name === "") throw new UsageError();
  const chosen = host.keys.storedKeys().filter((key, index) => {
    const isPasted = `${name} `.startsWith(`${formatPublicKey({ ...key, comment: "" })} `);
    return (
      isPasted || [String(index + 1), key.comment, host.keys.fingerprint(key.blob)].includes(name)
    );
  });
  if (chosen.length !== 1)
    throw new Error(`${chosen.length} keys match: give a number from keys list`);
  await host.keys.removeKey(chosen[0]);
  host.ports.ssh?.enforceKeys();
  return `Removed: ${describe(host.keys, chosen[0])}\n${caveat(host.keys, chosen[0])}`;
};

const showPublic: Action = async (_, { host }) =>
  `${formatPublicKey({ blob: (await host.keys.ownKey()).blob, comment: host.settings.active.get("hostname") })}\n`;

const renew: Action = async (args, { host }) => {
  if (args.join() !== "host-key")
    throw new Error(
      "every client will see a changed key; if you mean it, type: keys renew host-key",
    );
  await host.keys.renewOwnKey();
  return "There is a new host key. The server uses it from the next restart.\n";
};

const hosts: Action = (_, { host: { keys } }) =>
  Promise.resolve(
    keys
      .knownHosts()
      .map((key) => `${describe(keys, key)}\n`)
      .join("") || "No host is known.\n",
  );

const forget: Action = async ([name = "", port], { host: { keys } }) => {
  const label = hostLabel(name, port);
  if (!keys.knownHosts().some((key) => key.label === label))
    throw new Error(`"${visible(label)}" is not known; keys hosts lists those that are`);
  await keys.forgetHost(label);
  return "";
};

const ACTIONS = Object.freeze({ list, add, remove, public: showPublic, renew, hosts, forget });

export const keys = Object.freeze<Command<Host>>({
  name: "keys",
  usage:
    "[list | add [line | watch] [KEY] | remove NUMBER | public |\n             hosts | forget HOST | renew]",
  summary: "manage SSH keys: users', the adapter's own, and known hosts'",
  async run(context) {
    const [name = "list", ...args] = context.args;
    const action = lookUp(ACTIONS, name);
    if (!action) throw new UsageError();
    await context.print(shownOn(context.tty, await action(args, context)));
  },
});
