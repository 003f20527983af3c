// Algorithm negotiation (KEXINIT): RFC 4253, section 7.1.
import type { Sodium } from "../../hal/sodium.js";
import { KEXINIT, KEY_EXCHANGE_FAILED } from "./codes.js";
import { message, SshError, type Message } from "./message.js";
import { KEY_TYPE } from "./public-key.js";

export const CHACHA = "chacha20-poly1305@openssh.com";
export const AES = "aes128-ctr";
const METHODS: readonly string[] = Object.freeze([
  "curve25519-sha256",
  "curve25519-sha256@libssh.org",
]);
const MAC = "hmac-sha2-256";
export const COOKIE_BYTES = 16;

export type Side = "server" | "client";

/** The algorithms that the peer offers and we support. Pairs are [client to server, server to client]. */
export interface PeerOffer {
  /** OpenSSH's strict key exchange, which only the first KEXINIT can request. */
  readonly isStrict: boolean;
  readonly hasMethod: boolean;
  readonly hasKeyType: boolean;
  readonly ciphers: readonly (readonly string[])[];
  readonly hasMacs: readonly boolean[];
  readonly hasNoCompression: boolean;
  /** The peer guessed the algorithms wrongly, so its next key exchange packet must be ignored. */
  readonly hasGuessedWrong: boolean;
}

function strictName(side: Side): string {
  return `kex-strict-${side[0]}-v00@openssh.com`;
}

export function exchangeFailure(reason: string): SshError {
  return new SshError(reason, KEY_EXCHANGE_FAILED);
}

/** In order of preference. ChaCha20 needs strict key exchange, against prefix truncation (Terrapin). */
export function ciphersFor(sodium: Sodium, isStrict: boolean): string[] {
  return [...(isStrict ? [CHACHA] : []), ...(sodium.aesCtr ? [AES] : [])];
}

export function makeOffer(
  cookie: Uint8Array,
  ciphers: readonly string[],
  side: Side,
  isFirst: boolean,
): Uint8Array {
  const methods = [...METHODS, ...(isFirst ? [strictName(side)] : [])].join();
  const lists = [
    methods,
    KEY_TYPE,
    ciphers.join(),
    ciphers.join(),
    MAC,
    MAC,
    "none",
    "none",
    "",
    "",
  ];
  return message(KEXINIT, { raw: cookie }, ...lists, false, 0);
}

export function readOffer(offer: Message, peer: Side): PeerOffer {
  const bothWays = (...known: string[]): string[][] => [
    offer.namesAmong(known).names,
    offer.namesAmong(known).names,
  ];
  offer.skip(COOKIE_BYTES);
  const methods = offer.namesAmong([...METHODS, strictName(peer)]);
  const keyTypes = offer.namesAmong([KEY_TYPE]);
  const ciphers = bothWays(CHACHA, AES);
  const macs = bothWays(MAC);
  const compressions = bothWays("none");
  // Skip the language lists.
  bothWays();
  return {
    isStrict: methods.names.includes(strictName(peer)),
    hasMethod: methods.names.some((name) => METHODS.includes(name)),
    hasKeyType: keyTypes.names.length > 0,
    ciphers,
    hasMacs: macs.map((names) => names.length > 0),
    hasNoCompression: compressions.every((names) => names.length > 0),
    hasGuessedWrong: offer.boolean() && (methods.first !== METHODS[0] || !keyTypes.first),
  };
}

/** For each direction, the client's first cipher that the server has. Throws, listing what the peer lacks. */
export function chooseCiphers(
  own: readonly string[],
  offer: PeerOffer,
  side: Side,
  isStrict: boolean,
): string[] {
  const chosen = offer.ciphers.map((theirs) => {
    const [clients, servers] = side === "client" ? [own, theirs] : [theirs, own];
    return clients.find((name) => servers.includes(name)) ?? "";
  });
  const isSafe = chosen.every(
    (name, way) => (name === CHACHA && isStrict) || (name === AES && offer.hasMacs[way]),
  );
  const needs: [string, boolean][] = [
    [METHODS[0], offer.hasMethod],
    [`${KEY_TYPE} host keys`, offer.hasKeyType],
    [
      `${own.includes(AES) ? `${AES} with ${MAC}, or ` : ""}${CHACHA} with strict key exchange`,
      isSafe,
    ],
    ["no compression", offer.hasNoCompression],
  ];
  const lacking = needs.filter(([, has]) => !has).map(([name]) => name);
  if (lacking.length > 0)
    throw exchangeFailure(`no algorithm in common: xstty needs ${lacking.join("; ")}`);
  return chosen;
}
