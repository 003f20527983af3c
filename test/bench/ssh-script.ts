// SSH without libsodium, which is not built for this target. All of our own code runs, but the
// primitives do nothing, so a client is only a fixed string of bytes.
import { encodeText } from "../../firmware/base/text.js";
import * as codes from "../../firmware/ssh/codes.js";
import { CHACHA, makeOffer } from "../../firmware/ssh/algorithms.js";
import { keyRequest } from "../../firmware/ssh/login.js";
import { encode, message, Reader } from "../../firmware/ssh/message.js";
import { formatPublicKey } from "../../firmware/keys/key-text.js";
import { Identity } from "../../firmware/ssh/public-key.js";

const TAG_BYTES = 16;
/** A no-op digest that takes as much heap as the real one. */
class NoDigest {
  state = new ArrayBuffer(256);
  start() {}
  add() {}
  finish() {}
  matches() {
    return true;
  }
}

const key = () => new Uint8Array(32).fill(1);
const yes = () => true;
export const NO_CRYPTO = {
  ...{ digest: () => new NoDigest(), x25519: key, publicKey: key, sign: () => new Uint8Array(64) },
  ...{ random: yes, chacha20: yes, equal: yes, verify: yes },
};

const USER = new Identity(NO_CRYPTO, key());
export const STORED_KEYS = {
  "ssh-self": "A".repeat(43),
  "ssh-keys": `admin ${formatPublicKey({ blob: USER.blob, comment: "" })}`,
  "ssh-hosts": `host ${formatPublicKey({ blob: USER.blob, comment: "" })}`,
};

/** Stores the maximum number of keys, each with a comment of maximum length. */
export function fillKeyRing() {
  const line = `${STORED_KEYS["ssh-keys"]} ${"c".repeat(40)}\n`;
  STORED_KEYS["ssh-keys"] = line.repeat(16);
}

function packet(payload, isKeyed) {
  const padding = 4 + (-(payload.length + (isKeyed ? 5 : 9)) & 7);
  const body = encode(
    { raw: Uint8Array.of(padding) },
    { raw: payload },
    { raw: new Uint8Array(padding) },
  );
  return { raw: encode(body, { raw: new Uint8Array(isKeyed ? TAG_BYTES : 0) }) };
}

function conversation(exchange, afterwards) {
  return encode(
    { raw: encodeText("SSH-2.0-script\r\n") },
    ...exchange.map((payload) => packet(payload, false)),
    ...afterwards.map((payload) => packet(payload, true)),
  );
}

/**
 * Everything a client sends, up to its shell request. With no `user`, it stops after the key
 * exchange. `padding` lengthens its KEXINIT.
 */
export function sshLogin(user, { command, padding = 0 } = {}) {
  const exchange = [
    makeOffer(new Uint8Array(16), [CHACHA, "x,".repeat(padding / 4)], "client", true),
    message(codes.KEX_ECDH_INIT, key()),
    message(codes.NEWKEYS),
  ];
  const login = [
    message(codes.SERVICE_REQUEST, "ssh-userauth"),
    encode({ raw: keyRequest({ user, key: USER.blob }) }, USER.sign(key())),
    message(codes.CHANNEL_OPEN, "session", 0, 1 << 21, 1 << 15),
    message(codes.CHANNEL_REQUEST, 0, ...(command ? ["exec", false, command] : ["shell", false])),
  ];
  return conversation(exchange, user ? login : []);
}

/** Everything a server sends, up to confirming the session channel. */
export const SSH_SERVER_HANDSHAKE = conversation(
  [
    makeOffer(new Uint8Array(16), [CHACHA], "server", true),
    message(codes.KEX_ECDH_REPLY, USER.blob, key(), USER.sign(key())),
    message(codes.NEWKEYS),
  ],
  [
    message(codes.SERVICE_ACCEPT, "ssh-userauth"),
    message(codes.USERAUTH_SUCCESS),
    message(codes.CHANNEL_OPEN_CONFIRMATION, 0, 0, 1 << 21, 1 << 15),
  ],
);
export const SSH_SUCCESS = packet(message(codes.CHANNEL_SUCCESS, 0), true).raw;
export const SSH_REKEY = packet(makeOffer(new Uint8Array(16), [CHACHA], "client", false), true).raw;

/** The data as a client's packets, each with `dataBytes` of it. */
export function asPackets(data, dataBytes) {
  const packets = [];
  for (let at = 0; at < data.length; at += dataBytes)
    packets.push(packet(message(codes.CHANNEL_DATA, 0, data.subarray(at, at + dataBytes)), true));
  return { stream: encode(...packets), packetBytes: packets[0].raw.length, dataBytes };
}

/** What a run of data packets carries. */
export function dataIn(bytes) {
  const pieces = [];
  for (const stream = new Reader(bytes); !stream.isAtEnd; stream.skip(TAG_BYTES))
    pieces.push({ raw: new Reader(stream.string().subarray(6)).string() });
  return encode(...pieces);
}
