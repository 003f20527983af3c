// One curve25519-sha256 key exchange (RFC 8731), from KEXINIT to the derived ciphers.
import { KEY_BYTES, type Digest, type Sodium } from "../../hal/sodium.js";
import { encodeText } from "../base/text.js";
import {
  AES,
  chooseCiphers,
  ciphersFor,
  COOKIE_BYTES,
  exchangeFailure,
  makeOffer,
  type PeerOffer,
  type Side,
} from "./algorithms.js";
import { AesHmac, ChaChaPoly, type Cipher, type KeySource } from "./ciphers.js";
import { KEX_ECDH_INIT, KEX_ECDH_REPLY } from "./codes.js";
import { encode, message, type Message } from "./message.js";
import { KEY_TYPE, typeOfKey, verifies, type Identity } from "./public-key.js";

export const VERSION = "SSH-2.0-xstty";

/** Key derivation letters (RFC 4253, section 7.2): client to server, then server to client. */
const LETTERS = Object.freeze({ iv: "AB", cipher: "CD", mac: "EF" });

export class KeyExchange {
  private readonly cookie = new Uint8Array(COOKIE_BYTES);
  private readonly offered: readonly string[];
  private chosen: readonly string[] = [];
  private readonly secret = new Uint8Array(KEY_BYTES);
  /** The shared secret, as an mpint. */
  private shared: Uint8Array = new Uint8Array(0);
  /** Updated as each message is handled, so that no message has to be kept. */
  private readonly digest: Digest;
  /** The exchange hash, valid once both ephemeral public keys are known. */
  readonly hash = new Uint8Array(KEY_BYTES);

  constructor(
    private readonly sodium: Sodium,
    private readonly side: Side,
    private readonly isFirst: boolean,
    mayBeStrict: boolean,
  ) {
    sodium.random(this.cookie, 0, COOKIE_BYTES);
    sodium.random(this.secret, 0, KEY_BYTES);
    this.offered = ciphersFor(sodium, mayBeStrict);
    this.digest = sodium.digest("sha256");
  }

  /** Our KEXINIT, the same at each call. */
  ownOffer(): Uint8Array {
    return makeOffer(this.cookie, this.offered, this.side, this.isFirst);
  }

  /** Negotiates from the peer's KEXINIT, raw and parsed. Throws if there is no safe choice of algorithms. */
  choose(kexinit: Message, offer: PeerOffer, peerVersion: Uint8Array, isStrict: boolean): void {
    this.chosen = chooseCiphers(this.offered, offer, this.side, isStrict);
    this.digest.start();
    this.hashPair(encodeText(VERSION), peerVersion);
    kexinit.lend((peerOffer) => this.hashPair(this.ownOffer(), peerOffer));
  }

  /** The client's KEX_ECDH_INIT. */
  ask(): Uint8Array {
    return message(KEX_ECDH_INIT, this.multiply());
  }

  /** The server's KEX_ECDH_REPLY. */
  answer(question: Message, hostKey: Identity): Uint8Array {
    const ownShare = this.agree(hostKey.blob, question.expect(KEX_ECDH_INIT).string());
    return message(KEX_ECDH_REPLY, hostKey.blob, ownShare, hostKey.sign(this.hash));
  }

  /** Verifies the server's signature and returns its host key. The caller decides whether to trust the key. */
  readAnswer(answer: Message): Uint8Array {
    const hostKey = answer.expect(KEX_ECDH_REPLY).string();
    this.agree(hostKey, answer.string());
    const isSigned = verifies(this.sodium, hostKey, this.hash, answer.string());
    if (typeOfKey(hostKey) !== KEY_TYPE || !isSigned)
      throw exchangeFailure("the host's signature is wrong");
    return hostKey;
  }

  cipherFor(direction: "sending" | "receiving", sessionId: Uint8Array): Cipher {
    const { sodium } = this;
    const way = (direction === "sending") === (this.side === "client") ? 0 : 1;
    const derive: KeySource = (purpose, target) =>
      this.derive(LETTERS[purpose][way], sessionId, target);
    return this.chosen[way] === AES && sodium.aesCtr
      ? new AesHmac(sodium, sodium.aesCtr, derive)
      : new ChaChaPoly(sodium, derive);
  }

  wipe(): void {
    this.secret.fill(0);
    this.shared.fill(0);
  }

  /** Computes the shared secret and the exchange hash. Returns our ephemeral public key. */
  private agree(hostKey: Uint8Array, peerShare: Uint8Array): Uint8Array {
    const ownShare = this.multiply();
    const product = this.multiply(peerShare);
    this.secret.fill(0);
    const digits = product.subarray(product.findIndex((byte) => byte !== 0));
    const sign = new Uint8Array(digits[0] >> 7);
    this.shared = encode(sign.length + digits.length, { raw: sign }, { raw: digits });
    product.fill(0);
    this.hashString(hostKey);
    this.hashPair(ownShare, peerShare);
    this.hashRaw(this.shared);
    this.digest.finish(this.hash, 0);
    return ownShare;
  }

  private multiply(share?: Uint8Array): Uint8Array {
    const isWhole = share === undefined || share.length === KEY_BYTES;
    const product = isWhole ? this.sodium.x25519(this.secret, share) : undefined;
    if (!product) throw exchangeFailure("the other side's share of the key is not valid");
    return product;
  }

  private derive(letter: string, sessionId: Uint8Array, target: Uint8Array): Uint8Array {
    const block = new Uint8Array(KEY_BYTES);
    for (let at = 0; at < target.length; at += KEY_BYTES) {
      const rest = at === 0 ? [encodeText(letter), sessionId] : [target.subarray(0, at)];
      this.digest.start();
      for (const part of [this.shared, this.hash, ...rest]) this.hashRaw(part);
      this.digest.finish(block, 0);
      target.set(block.subarray(0, target.length - at), at);
    }
    block.fill(0);
    return target;
  }

  /** Hashes the client's value, then the server's. */
  private hashPair(own: Uint8Array, peers: Uint8Array): void {
    for (const one of this.side === "client" ? [own, peers] : [peers, own]) this.hashString(one);
  }

  private hashString(bytes: Uint8Array): void {
    this.hashRaw(encode(bytes.length));
    this.hashRaw(bytes);
  }

  private hashRaw(bytes: Uint8Array): void {
    this.digest.add(bytes, 0, bytes.length);
  }
}
