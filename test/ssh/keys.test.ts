import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { bootAdapter, MemoryStore } from "../support/adapter.js";
import { bootSsh, identity, publicLine } from "../support/ssh.js";

const KEY = publicLine(identity(2), "ann@laptop");

test("a pasted key is added, listed and removed, whatever its comment", async () => {
  const rig = await bootAdapter();
  await rig.onConsole("keys add\r");
  expect(await rig.onConsole(`  ${KEY} it's "mine"; #1 \r\n`)).toContain("Added: admin SHA256:");
  expect(await rig.run("keys")).toMatch(/ 1 admin SHA256:\S{43} ann@laptop it's "mine"; #1\n$/);
  await rig.run(`keys add line ${KEY}`);
  expect(await rig.run("keys list")).toMatch(/^host key \S+\n 1 line {2}\S+ ann@laptop\n$/);
  expect(await rig.run("keys remove ann@laptop")).toContain("Removed");
  expect(await rig.run("keys")).toContain("No key may log in yet");
});

test.each([
  [`ssh-rsa ${"A".repeat(540)} ann`, "ssh-keygen -t ed25519"],
  [KEY.slice(0, 60), "damaged or cut short"],
  ["-----BEGIN OPENSSH PRIVATE KEY-----", "that is a private key"],
  [`restrict ${KEY}`, "options before a key"],
])("%s is refused", async (line, reason) => {
  const rig = await bootAdapter();
  expect(await rig.run(`keys add ${line}`)).toContain(reason);
  expect(rig.store.texts).toEqual({});
});

test("a file of keys in UTF-16 is refused by name", async () => {
  const file = Buffer.from(`\ufeff${KEY}\r\n`, "utf16le").toString("latin1");
  expect(await (await bootSsh()).exec("keys add", file)).toMatchObject({
    status: 1,
    errors: expect.stringContaining("line 1: this looks like UTF-16"),
  });
});

test("the host key outlasts reset and a restart, and is never shown", async () => {
  const first = await bootSsh();
  const { hostKey } = await first.open("line");
  const [seed] = first.store.texts["ssh-self"].split("\n");
  expect(await first.run("show -v; stats; keys; keys public; save; reset")).not.toContain(seed);
  const second = await bootSsh({}, { store: first.store });
  expect((await second.open("line")).hostKey).toEqual(hostKey);
  expect(await second.run("keys")).toContain(second.adapter.keys.fingerprint(hostKey));
});

test("a power cut at any point of a save leaves the old keys or the new", async () => {
  const { store, run } = await bootAdapter();
  await run(`keys; keys add ${KEY}`);
  const counts = new Set();
  for (let power = 0; power < 450; power += 3) {
    const cut = Object.assign(new MemoryStore(store.texts), { power });
    await (await bootAdapter({}, { store: cut })).run(`keys add ${publicLine(identity(3))}`);
    const { adapter } = await bootAdapter({}, { store: new MemoryStore(cut.texts) });
    expect(adapter.keys.allows({ user: "admin", key: identity(2).blob })).toBe(true);
    counts.add(adapter.keys.storedKeys().length);
  }
  expect([...counts]).toEqual([1, 2]);
});

test("keys in the first stored format open", async () => {
  const fixture = new URL("fixtures/keys-v1.json", import.meta.url);
  const rig = await bootAdapter({}, { store: new MemoryStore(JSON.parse(readFileSync(fixture))) });
  const shown = (number) => rig.adapter.keys.fingerprint(identity(number).blob);
  expect(await rig.run("keys; keys hosts")).toBe(
    `host key ${shown(1)}\n 1 admin ${shown(2)} ann@laptop\n 2 line  ${shown(3)}\nvax:2222 ${shown(4)}\n`,
  );
});

test.each([KEY, `admin ${KEY} PRIVATE KEY at home`])(
  "the stored line %s allows nothing, is told of, and outlasts a save",
  async (line) => {
    const rig = await bootAdapter({}, { store: new MemoryStore({ "ssh-keys": `${line}\n` }) });
    await rig.run(`keys add ${publicLine(identity(3))}`);
    expect(await rig.run("keys")).toMatch(/allow nothing: 1\n$/);
    expect(rig.store.texts["ssh-keys"]).toContain(`\n${line}\n`);
    expect(rig.adapter.keys.allows({ user: "admin", key: identity(2).blob })).toBe(false);
  },
);

const BLOCK = [
  "---- BEGIN SSH2 PUBLIC KEY ----",
  "Subject: bob",
  'Comment: "bob at \\',
  'work"',
  ...publicLine(identity(3))
    .split(" ")[1]
    .match(/.{1,64}/g),
  "---- END SSH2 PUBLIC KEY ----",
];

test.each(["\n", "\r\n", "\r"])(
  "a piped file whose lines end in %j is added whole",
  async (end) => {
    const rig = await bootSsh();
    const { status } = await rig.exec(
      "keys add",
      ["\xef\xbb\xbf# ours", KEY, "", ...BLOCK].join(end),
    );
    expect([status, rig.adapter.keys.storedKeys()]).toEqual([
      0,
      [
        { label: "admin", blob: identity(2).blob, comment: "ann@laptop" },
        { label: "admin", blob: identity(3).blob, comment: "bob at work" },
      ],
    ]);
  },
);

test.each([
  ["ssh-rsa AAAA bob", "line 2: ssh-rsa is not supported"],
  [BLOCK.slice(0, -1).join("\n"), "the key is cut short"],
  [Array.from({ length: 16 }, (_, at) => publicLine(identity(at + 3))).join("\n"), "room for 16"],
])("a piped file with a fault adds nothing: %#", async (rest, reason) => {
  const rig = await bootSsh();
  const { status, errors } = await rig.exec("keys add", `${KEY}\n${rest}\n`);
  expect([status, errors, rig.adapter.keys.storedKeys()]).toEqual([
    1,
    expect.stringContaining(reason),
    [],
  ]);
});

test("a key whose comment names authorized_keys is not taken for ssh-copy-id's", async () => {
  const { shown } = await (await bootSsh()).exec(`keys add ${KEY} from authorized_keys`);
  expect(shown).toContain("Added");
});

test("after a renewal, keys shows the host key that clients still see, and the next", async () => {
  const first = await bootSsh();
  await first.run("keys renew host-key");
  const shown = await first.run("keys");
  const second = await bootSsh({}, { store: first.store });
  const seen = async (rig) => rig.adapter.keys.fingerprint((await rig.open("line")).hostKey);
  expect(shown).toContain(`host key ${await seen(first)}\nnext key ${await seen(second)},`);
});
