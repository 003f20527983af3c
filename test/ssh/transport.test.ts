import { describe, expect, onTestFinished, test, vi } from "vitest";
import { AES, CHACHA, makeOffer } from "../../firmware/ssh/algorithms.js";
import { CHANNEL_DATA, IGNORE } from "../../firmware/ssh/codes.js";
import { encode, message } from "../../firmware/ssh/message.js";
import { toLatin1 } from "../../host-sim/hal/latin1.js";
import { bytes, sodium } from "../support/adapter.js";
import { bootSsh } from "../support/ssh.js";

/** Our own client always prefers ChaCha20, unless it is made to leave that out of its offer. */
async function openLine(rig, cipher) {
  const client = rig.call();
  const { transport } = client;
  const offer = transport.offer.bind(transport);
  transport.offer = () => offer(cipher === CHACHA);
  await client.start();
  await client.logIn("line");
  return rig.startSession(client);
}

function spyOnSodium(name) {
  const spy = vi.spyOn(sodium, name);
  onTestFinished(() => spy.mockRestore());
  return spy;
}

const flipped = (text, at) =>
  text.slice(0, at) + bytes(text.charCodeAt(at) ^ (1 << (at % 8))) + text.slice(at + 1);

describe.each([
  { cipher: CHACHA, primitive: "chacha20", packetBytes: 44, tagBytes: 16 },
  { cipher: AES, primitive: "aesCtr", packetBytes: 64, tagBytes: 32 },
])("with $cipher", ({ cipher, primitive, packetBytes, tagBytes }) => {
  test("a bit that is changed in any byte of a packet or its MAC is refused", async () => {
    const rig = await bootSsh();
    for (let at = 0; at < packetBytes; at++) {
      const client = await openLine(rig, cipher);
      client.change = (text) => (expect(text).toHaveLength(packetBytes), flipped(text, at));
      client.send("rm -rf");
      // A corrupted length field makes the server wait for more data.
      client.peer.send("\0".repeat(at < 4 ? 263_000 : 0));
      const reason = at < 4 ? /has been changed|is damaged/ : /has been changed/;
      expect(await rig.settle(client.closed)).toMatch(reason);
      await rig.wait(2000);
    }
    expect(rig.far.take()).toBe("");
  });

  test("a packet that is played again is refused", async () => {
    const rig = await bootSsh();
    const client = await openLine(rig, cipher);
    client.change = (text) => text + text + "\0".repeat(263_000);
    client.send("once");
    expect(await rig.settle(client.closed)).toMatch(/has been changed|is damaged/);
    expect(rig.far.take()).toBe("once");
  });

  test("a packet of any length about the buffer's is passed over, but not if it is changed", async () => {
    const rig = await bootSsh();
    const client = await openLine(rig, cipher);
    client.transport.connection.reserve(20_000);
    const lengths = [4096, 6144].flatMap((edge) => [-24, -16, -8, 0, 8, 16].map((by) => edge + by));
    for (const length of lengths) {
      client.session.channel.request("env", false, "x".repeat(length - 16));
      client.send(".");
      await rig.wait(1);
    }
    expect(rig.far.take()).toBe(".".repeat(lengths.length));
    client.change = (text) => flipped(text, text.length - tagBytes - 5000);
    client.transport.send(message(IGNORE, "x".repeat(10_000)));
    expect(await rig.settle(client.closed)).toContain("has been changed");
  });

  test("secrets are wiped after each exchange, and keys when they are done with", async () => {
    const [multiply, crypt] = [spyOnSodium("x25519"), spyOnSodium(primitive)];
    const digests = Object.getPrototypeOf(sodium.digest("sha256"));
    const [start, add] = [vi.spyOn(digests, "start"), vi.spyOn(digests, "add")];
    onTestFinished(() => [start, add].forEach((spy) => spy.mockRestore()));
    const live = (secrets) => [...new Set(secrets)].filter((secret) => secret?.some(Boolean));
    const keys = () => [
      ...crypt.mock.calls.map((call) => call[3]),
      ...start.mock.calls.map(([key]) => key),
    ];

    const rig = await bootSsh();
    const client = await openLine(rig, cipher);
    const products = multiply.mock.results.filter((_, at) => multiply.mock.calls[at][1]);
    // The shared secret is the last thing in the exchange hash, and the first in each key's.
    const [lastStarted] = start.mock.invocationCallOrder
      .filter((_, at) => start.mock.calls[at][0] === undefined)
      .slice(-1);
    const [shared] = add.mock.calls[add.mock.invocationCallOrder.findIndex((n) => n > lastStarted)];
    expect(products).toHaveLength(2);
    expect(live([shared, ...products.map(({ value }) => value)])).toEqual([]);
    expect(live(multiply.mock.calls.map(([secret]) => secret))).toEqual([]);

    const firstKeys = live(keys());
    expect(firstKeys.length).toBeGreaterThanOrEqual(8);
    await rig.wait(3_600_000);
    rig.far.send("before");
    await rig.wait();
    client.send("after");
    expect([await client.take(), rig.far.take()]).toEqual(["before", "after"]);
    expect(live(firstKeys)).toEqual([]);
    client.transport.end("done");
    await rig.wait();
    expect(live(keys())).toEqual([]);
  });
});

test("data that comes in the middle of a later exchange is taken", async () => {
  const rig = await bootSsh();
  const { transport } = await rig.open("line");
  const write = transport.write.bind(transport);
  transport.write = (payload) => (write(message(CHANNEL_DATA, 0, ".")), write(payload));
  transport.offer(true);
  await rig.wait(100);
  // One dot each before the client's KEXINIT, KEX_ECDH_INIT and NEWKEYS.
  expect(rig.far.take()).toBe("...");
});

test("the secret of an exchange that fails is wiped", async () => {
  const multiply = spyOnSodium("x25519").mockReturnValue(undefined);
  await expect((await bootSsh()).call().start()).rejects.toThrow("share of the key");
  expect(multiply.mock.calls[0][0]).toEqual(new Uint8Array(32));
});

describe("without strict key exchange", () => {
  function laxOffer(side, ciphers) {
    const payload = makeOffer(new Uint8Array(16), ciphers, side, false);
    const padding = 16 - ((payload.length + 5) % 8);
    const body = [padding, ...payload, ...new Uint8Array(padding)];
    return toLatin1(encode(Uint8Array.from(body)));
  }

  test("a client is offered only AES", async () => {
    const rig = await bootSsh();
    const peer = rig.network.dial(22, "192.168.1.9");
    const answer = await peer.ask(`SSH-2.0-test\r\n${laxOffer("client", [CHACHA, AES])}`, 100);
    expect([answer.includes(AES), answer.includes(CHACHA), peer.closed]).toEqual([
      true,
      false,
      false,
    ]);
  });

  test.each([
    ["has only ChaCha20", [CHACHA], 0],
    ["waits for our offer, and then chooses ChaCha20", [CHACHA, AES], 2000],
  ])("a client that %s is refused", async (_, ciphers, waitMs) => {
    const rig = await bootSsh();
    const peer = rig.network.dial(22, "192.168.1.9");
    await peer.ask("SSH-2.0-test\r\n", waitMs);
    expect(await peer.ask(laxOffer("client", ciphers), 100)).toContain("with strict key exchange");
    expect(peer.closed).toBe(true);
  });

  test("a server that has only ChaCha20 is refused", async () => {
    const client = (await bootSsh()).call();
    const said = [`SSH-2.0-test\r\n${laxOffer("server", [CHACHA])}`];
    client.peer.take = () => said.pop() ?? "";
    await expect(client.start()).rejects.toThrow(/^no algorithm.*with strict key exchange/);
  });

  test("a connection from whose offer it has been cut never opens", async () => {
    const rig = await bootSsh();
    const client = rig.call();
    client.change = (text) => text.replace("kex-strict", "kex-xxxxxx");
    await expect(client.start()).rejects.toThrow(/strict key exchange|signature is wrong/);
  });
});

test("a message cannot be read after its turn, but a copy of it can", async () => {
  const rig = await bootSsh();
  const client = await rig.open("line");
  let kept, copy;
  client.ssh.onMessage = (next) => ([kept, copy] = [next, next.copy()]);
  rig.far.send("data");
  await rig.wait();
  for (const read of ["byte", "uint32", "string", "text", "lastString", "lend"])
    expect(() => kept[read]()).toThrow("after its turn");
  expect([copy.uint32(), copy.text()]).toEqual([0, "data"]);
});
