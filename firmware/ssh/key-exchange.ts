// curve25519-sha256 (RFC 8731), and the agreement on algorithms before it (RFC 4253, section 7).
import { KEY_BYTES, type Sodium } from "../../hal/sodium.js";
import { encodeText } from "../base/text.js";
import { KEX_ECDH_INIT, KEX_ECDH_REPLY, KEXINIT, KEY_EXCHANGE_FAILED } from "./codes.js";
import { encode, message, SshError, type Message } from "./message.js";
import { KEY_TYPE, verifies, type Identity } from "./public-key.js";

const METHOD = "curve25519-sha256";
const METHODS = "curve25519-sha256,curve25519-sha256@libssh.org";
const CIPHER = "chacha20-poly1305@openssh.com";
/** The cipher has its own, but some peers want one to be named. */
const UNUSED_MAC = "hmac-sha2-256";
const COOKIE_BYTES = 16;

/** A server proves that it has its key, and a client decides whether to trust one. */
export type Role =
  { readonly hostKey: Identity } | { readonly checkHostKey: (blob: Uint8Array) => Promise<void> };

export interface Greetings {
  readonly ownVersion: Uint8Array;
  readonly peerVersion: Uint8Array;
  readonly ownOffer: Uint8Array;
  readonly peerOffer: Uint8Array;
}

/** What the exchange needs of the transport. */
export interface Exchanger {
  readonly sodium: Sodium;
  readonly role: Role;
  readonly send: (payload: Uint8Array) => void;
  readonly receive: () => Promise<Message>;
}

export interface Secret {
  /** As an mpint. */
  readonly shared: Uint8Array;
  readonly hash: Uint8Array;
}

function strictName(isServer: boolean): string {
  return `kex-strict-${isServer ? "s" : "c"}-v00@openssh.com`;
}

function failure(reason: string): SshError {
  return new SshError(reason, KEY_EXCHANGE_FAILED);
}

export function makeOffer(sodium: Sodium, role: Role, isFirst: boolean): Uint8Array {
  const cookie = new Uint8Array(COOKIE_BYTES);
  sodium.random(cookie, 0, COOKIE_BYTES);
  const methods = isFirst ? `${METHODS},${strictName("hostKey" in role)}` : METHODS;
  return message(
    KEXINIT,
    { raw: cookie },
    methods,
    KEY_TYPE,
    CIPHER,
    CIPHER,
    UNUSED_MAC,
    UNUSED_MAC,
    "none",
    "none",
    "",
    "",
    false,
    0,
  );
}

/** Throws, naming all that the peer lacks. Returns whether a packet follows that has guessed wrong. */
export function checkOffer(offer: Message, role: Role, isFirst: boolean): boolean {
  offer.raw(COOKIE_BYTES);
  const [methods, keyTypes, ciphers, ciphersBack, , , compressions, compressionsBack] = Array.from(
    { length: 10 },
    () => offer.names(),
  );
  const needs: [string, boolean][] = [
    [METHOD, METHODS.split(",").some((name) => methods.includes(name))],
    [`${KEY_TYPE} host keys`, keyTypes.includes(KEY_TYPE)],
    [CIPHER, ciphers.includes(CIPHER) && ciphersBack.includes(CIPHER)],
    ["no compression", compressions.includes("none") && compressionsBack.includes("none")],
    // Without it, packets can be cut from the start of a session under this cipher.
    [
      "strict key exchange (OpenSSH 9.6 has it)",
      !isFirst || methods.includes(strictName(!("hostKey" in role))),
    ],
  ];
  const lacking = needs.filter(([, has]) => !has).map(([name]) => name);
  if (lacking.length > 0)
    throw failure(`no algorithm in common: xstty needs ${lacking.join(", ")}`);
  return offer.boolean() && !(methods.prefers(METHOD) && keyTypes.prefers(KEY_TYPE));
}

function mpint(magnitude: Uint8Array): Uint8Array {
  const digits = magnitude.subarray(magnitude.findIndex((byte) => byte !== 0));
  return encode(encode({ raw: new Uint8Array(digits[0] >> 7) }, { raw: digits }));
}

export async function agreeSecret(
  { sodium, role, send, receive }: Exchanger,
  greetings: Greetings,
): Promise<Secret> {
  const { ownVersion, peerVersion, ownOffer, peerOffer } = greetings;
  const secret = new Uint8Array(KEY_BYTES);
  sodium.random(secret, 0, KEY_BYTES);
  function multiply(point?: Uint8Array): Uint8Array {
    const product = point && point.length !== KEY_BYTES ? undefined : sodium.x25519(secret, point);
    if (!product) throw failure("the other side's share of the key is not valid");
    return product;
  }
  const ownPoint = multiply();

  if ("hostKey" in role) {
    const peerPoint = (await receive()).expect(KEX_ECDH_INIT).string();
    const shared = mpint(multiply(peerPoint));
    const { blob } = role.hostKey;
    const hash = sodium.sha256(
      encode(peerVersion, ownVersion, peerOffer, ownOffer, blob, peerPoint, ownPoint, {
        raw: shared,
      }),
    );
    send(message(KEX_ECDH_REPLY, blob, ownPoint, role.hostKey.sign(hash)));
    return { shared, hash };
  }

  send(message(KEX_ECDH_INIT, ownPoint));
  const reply = (await receive()).expect(KEX_ECDH_REPLY);
  const blob = reply.string().slice();
  const peerPoint = reply.string();
  const shared = mpint(multiply(peerPoint));
  const hash = sodium.sha256(
    encode(ownVersion, peerVersion, ownOffer, peerOffer, blob, ownPoint, peerPoint, {
      raw: shared,
    }),
  );
  if (!verifies(sodium, blob, hash, reply.string())) throw failure("the host's signature is wrong");
  await role.checkHostKey(blob);
  return { shared, hash };
}

/** RFC 4253, section 7.2. The letter is C towards the server, and D from it. */
export function deriveKeys(
  sodium: Sodium,
  { shared, hash }: Secret,
  sessionId: Uint8Array,
  letter: "C" | "D",
): Uint8Array {
  const start = [{ raw: shared }, { raw: hash }];
  const first = sodium.sha256(encode(...start, { raw: encodeText(letter) }, { raw: sessionId }));
  return encode({ raw: first }, { raw: sodium.sha256(encode(...start, { raw: first })) });
}
