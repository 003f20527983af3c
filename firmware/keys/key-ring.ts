import { KEY_BYTES, type Sodium } from "../../hal/sodium.js";
import type { Store } from "../../hal/store.js";
import { fromBase64, toBase64 } from "../base/base64.js";
import { encodeText } from "../base/text.js";
import type { Authority, Login } from "../ssh/login.js";
import { fingerprint, Identity } from "../ssh/public-key.js";
import { JournalledText } from "../store/journalled-text.js";
import { formatPublicKey, parsePublicKey, type PublicKey } from "./key-text.js";

/** The users, most privileged first. A key may log in as the user in its label, or as any later one. */
export const ADMIN = "admin";
export const WATCH = "watch";
export const USERS: readonly string[] = Object.freeze([ADMIN, "line", WATCH]);

export const MOST_KEYS = 16;
export const MOST_HOSTS = 16;
const LONGEST_TEXT = 3900;
const LAST_LINE = "# end of keys\n";

/** A key and its label: one of USERS for a user key, or the host's name for a known host. */
export interface LabelledKey extends PublicKey {
  readonly label: string;
}

function linesOf(text = ""): string[] {
  return text
    .split("\n")
    .map((line) => line.trim())
    .filter((line) => line !== "" && !line.startsWith("#"));
}

function keyOn(line: string): LabelledKey | undefined {
  const [label] = line.split(/\s/);
  try {
    return { ...parsePublicKey(line.slice(label.length)), label };
  } catch {
    return undefined;
  }
}

function userKeyOn(line: string): LabelledKey | undefined {
  const key = keyOn(line);
  return key && USERS.includes(key.label) ? key : undefined;
}

function parseKeys(
  text: string | undefined,
  read = keyOn,
): { keys: LabelledKey[]; unreadable: string[] } {
  const lines = linesOf(text);
  const parsed = lines.map(read);
  return {
    keys: parsed.flatMap((key) => key ?? []),
    unreadable: lines.filter((_, index) => !parsed[index]),
  };
}

/** A line that cannot be read allows nothing, but is kept for its owner to mend. */
function changeKeys(
  stored: JournalledText,
  change: (keys: LabelledKey[]) => LabelledKey[],
  read = userKeyOn,
): Promise<void> {
  return stored.update((old) => {
    const { keys, unreadable } = parseKeys(old, read);
    const lines = change(keys).map((key) => `${key.label} ${formatPublicKey(key)}`);
    const text = [...lines, ...unreadable, LAST_LINE].join("\n");
    if (encodeText(text).length > LONGEST_TEXT)
      throw new Error("there is no room to store it: remove another key first");
    return text;
  });
}

/** The adapter's own key, those that may log in, and those of the hosts that it knows. Each change is saved at once. */
export class KeyRing implements Authority {
  private readonly own: JournalledText;
  private readonly users: JournalledText;
  private readonly hosts: JournalledText;
  private opened: Sodium | undefined;

  /** `extraKeys` may log in as any user, and are not stored. */
  constructor(
    private readonly board: { readonly store: Store; openSodium(): Sodium },
    private readonly extraKeys: readonly string[] = [],
  ) {
    this.own = new JournalledText(board.store, "ssh-self", LAST_LINE);
    this.users = new JournalledText(board.store, "ssh-keys", LAST_LINE);
    this.hosts = new JournalledText(board.store, "ssh-hosts", LAST_LINE);
  }

  get sodium(): Sodium {
    this.opened ??= this.board.openSodium();
    return this.opened;
  }

  /** It is made on first use, and is used only once it has been stored. */
  async ownKey(): Promise<Identity> {
    if (this.own.read() === undefined) await this.own.update((text) => text ?? this.newSeed());
    const seed = fromBase64(linesOf(this.own.read()).join(""));
    if (seed?.length !== KEY_BYTES)
      throw new Error("the stored host key is damaged: keys renew host-key makes a new one");
    return new Identity(this.sodium, seed);
  }

  /** The server keeps the old one until the next restart. */
  renewOwnKey(): Promise<void> {
    return this.own.update(() => this.newSeed());
  }

  /** Resolves once no save is under way. */
  idle(): Promise<unknown> {
    return Promise.all([this.own.idle(), this.users.idle(), this.hosts.idle()]);
  }

  fingerprint(blob: Uint8Array): string {
    return fingerprint(this.sodium, blob);
  }

  storedKeys(): LabelledKey[] {
    return parseKeys(this.users.read(), userKeyOn).keys;
  }

  countUnreadable(): number {
    return parseKeys(this.users.read(), userKeyOn).unreadable.length;
  }

  givenKeys(): LabelledKey[] {
    return this.extraKeys.map((line) => ({ ...parsePublicKey(line), label: ADMIN }));
  }

  allows({ user, key }: Login): boolean {
    const grants = (entry: LabelledKey | undefined): boolean =>
      entry !== undefined &&
      USERS.slice(USERS.indexOf(entry.label)).includes(user) &&
      this.sodium.equal(entry.blob, key);
    // Parse one key at a time to save memory: any unauthenticated client can trigger this.
    const lines = linesOf(this.users.read());
    return lines.some((line) => grants(userKeyOn(line))) || this.givenKeys().some(grants);
  }

  hasAnyKey(): boolean {
    return this.extraKeys.length > 0 || linesOf(this.users.read()).some(userKeyOn);
  }

  /** Adds all of the keys or none. Each replaces any earlier entry for the same key. */
  addKeys(added: readonly LabelledKey[]): Promise<void> {
    return changeKeys(this.users, (keys) => this.merge(keys, added));
  }

  replaceKeys(keys: LabelledKey[]): Promise<void> {
    return changeKeys(this.users, () => keys);
  }

  removeKey(key: PublicKey): Promise<void> {
    return changeKeys(this.users, (keys) => this.without(keys, key));
  }

  knownHosts(): LabelledKey[] {
    return parseKeys(this.hosts.read()).keys;
  }

  /** The oldest makes way if need be. */
  rememberHost(label: string, blob: Uint8Array): Promise<void> {
    return changeKeys(
      this.hosts,
      (keys) => [...keys, { label, blob, comment: "" }].slice(-MOST_HOSTS),
      keyOn,
    );
  }

  forgetHost(name: string): Promise<void> {
    return changeKeys(this.hosts, (keys) => keys.filter(({ label }) => label !== name), keyOn);
  }

  private merge(keys: readonly LabelledKey[], added: readonly LabelledKey[]): LabelledKey[] {
    const merged = added.reduce((list, key) => [...this.without(list, key), key], [...keys]);
    if (merged.length <= MOST_KEYS) return merged;
    throw new Error(`there is room for ${MOST_KEYS} keys, and there are already ${keys.length}`);
  }

  private without(keys: readonly LabelledKey[], { blob }: PublicKey): LabelledKey[] {
    return keys.filter((other) => !this.sodium.equal(other.blob, blob));
  }

  private newSeed(): string {
    const seed = new Uint8Array(KEY_BYTES);
    this.sodium.random(seed, 0, KEY_BYTES);
    return `${toBase64(seed)}\n${LAST_LINE}`;
  }
}
