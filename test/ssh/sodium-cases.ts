// Test vectors for every binding of hal/sodium.ts. Each case returns [actual, expected].
import { sha256 } from "../../hal/sodium.js";

const fromHex = (digits) =>
  Uint8Array.from(digits.match(/\w\w/g) ?? [], (pair) => parseInt(pair, 16));
const toHex = (bytes) => Array.from(bytes, (byte) => byte.toString(16).padStart(2, "0")).join("");
const ascii = (text) => Uint8Array.from(text, (letter) => letter.charCodeAt(0));
const filled = (value, length = 32) => new Uint8Array(length).fill(value);
const counting = (length) => Uint8Array.from({ length }, (_, at) => at);
const changed = (bytes, at) => bytes.map((byte, index) => (index === at ? byte ^ 1 : byte));

const MARGIN = "a5a5a5";

/** Runs `change` on `bytes` between guard bytes, in an offset view. Damaged guards show in the result. */
function inPlace(bytes, change) {
  const buffer = fromHex(`00${MARGIN}${toHex(bytes)}${MARGIN}`).subarray(1);
  change(buffer, MARGIN.length / 2, buffer.length - MARGIN.length / 2);
  return toHex(buffer).replace(new RegExp(`^${MARGIN}(.*)${MARGIN}$`), "$1");
}

/** HMAC pads a short key with zeros, so this changes no result. */
const padded = (key) => fromHex(toHex(key).padEnd(64, "0"));

/** Reuses one digest for each piece size, and then to match the correct tag and two wrong tags. */
const digestCase = (kind, key, text, result) => (sodium) => {
  const digest = sodium.digest(kind);
  const tag = fromHex(result);
  const fed = (piece) => {
    digest.start(key);
    for (let at = 0; at < text.length; at += piece)
      digest.add(text, at, Math.min(at + piece, text.length));
    return digest;
  };
  fed(1);
  const made = [1000, 7].map((piece) =>
    inPlace(filled(0, tag.length), (bytes, start) => fed(piece).finish(bytes, start)),
  );
  const matches = [-1, 0, tag.length - 1].map((at) =>
    fed(1000).matches(Uint8Array.of(9, ...changed(tag, at), 9), 1),
  );
  return [
    [...made, ...matches],
    [result, result, true, false, false],
  ];
};

function aesInPieces(sodium, key, counterDigits, plain, piece) {
  const counter = fromHex(counterDigits);
  const result = inPlace(plain, (bytes, start, end) => {
    for (let at = start; at < end; at += piece)
      sodium.aesCtr(bytes, at, Math.min(at + piece, end), key, counter);
  });
  return [result, toHex(counter)];
}

const aesCase = (key, counter, plain, result, nextCounter) => (sodium) => {
  const pieces = [16, 48, 64];
  return [
    pieces.map((piece) => aesInPieces(sodium, fromHex(key), counter, fromHex(plain), piece)),
    pieces.map(() => [result, nextCounter]),
  ];
};

const chachaCase = (key, nonce, block, plain, result) => (sodium) => [
  inPlace(plain, (bytes, start, end) =>
    sodium.chacha20(bytes, start, end, key, fromHex(nonce), block),
  ),
  result,
];

const signatureCase = (seed, key, text, signature) => (sodium) => [
  [
    toHex(sodium.publicKey(fromHex(seed))),
    toHex(sodium.sign(fromHex(text), fromHex(seed))),
    sodium.verify(fromHex(text), fromHex(signature), fromHex(key)),
    sodium.verify(fromHex(`${text}00`), fromHex(signature), fromHex(key)),
    sodium.verify(fromHex(text), changed(fromHex(signature), 63), fromHex(key)),
    sodium.verify(fromHex(text), fromHex(signature), filled(0)),
  ],
  [key, signature, true, false, false, false],
];

export const AES_CASES = {
  "AES-CTR: SP 800-38A, F.5.1": aesCase(
    "2b7e151628aed2a6abf7158809cf4f3c",
    "f0f1f2f3f4f5f6f7f8f9fafbfcfdfeff",
    "6bc1bee22e409f96e93d7e117393172aae2d8a571e03ac9c9eb76fac45af8e51" +
      "30c81c46a35ce411e5fbc1191a0a52eff69f2445df4f9b17ad2b417be66c3710",
    "874d6191b620e3261bef6864990db6ce9806f66b7970fdff8617187bb9fffdff" +
      "5ae4df3edbd5d35e5b4f09020db03eab1e031dda2fbe03d1792170a0f3009cee",
    "f0f1f2f3f4f5f6f7f8f9fafbfcfdff03",
  ),
  // The blocks are AESAVS's last VarTxt, and H and E(K, Y0) of GCM's first test case.
  "AES-CTR: a carry through all 128 bits": aesCase(
    "00".repeat(16),
    "ff".repeat(16),
    "00".repeat(48),
    "3f5b8cc9ea855a0afa7347d23e8d664e66e94bd4ef8a2c3b884cfa59ca342b2e58e2fccefa7e3061367f1d57a4e7455a",
    "02".padStart(32, "0"),
  ),
  "AES-CTR: a long range with a carry out of 32 bits is as its blocks are": (sodium) =>
    [4112, 16].map((piece) =>
      aesInPieces(sodium, counting(16), "ffffffd7".padStart(32, "0"), counting(4112), piece),
    ),
  "AES-CTR: part of a block is refused"(sodium) {
    try {
      return [sodium.aesCtr(filled(0), 0, 17, filled(0, 16), filled(0, 16)), "an error"];
    } catch (error) {
      return [error.message, "AES takes whole blocks"];
    }
  },
};

export const SODIUM_CASES = {
  "SHA-256: FIPS 180-2, B.1": (sodium) => [
    toHex(sha256(sodium, ascii("abc"))),
    "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad",
  ],
  "SHA-256: FIPS 180-2, B.2": digestCase(
    "sha256",
    undefined,
    ascii("abcdbcdecdefdefgefghfghighijhijkijkljklmklmnlmnomnopnopq"),
    "248d6a61d20638b8e5c026930c3e6039a33ce45964ff2167f6ecedd419db06c1",
  ),
  "HMAC: RFC 4231, case 2": digestCase(
    "hmac-sha256",
    padded(ascii("Jefe")),
    ascii("what do ya want for nothing?"),
    "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843",
  ),
  "HMAC: RFC 4231, case 4": digestCase(
    "hmac-sha256",
    padded(counting(26).subarray(1)),
    filled(0xcd, 50),
    "82558a389a443c0ea4cc819899f2083a85f0faa3e578f8077a2e3ff46729665b",
  ),
  "Poly1305: RFC 8439, 2.5.2": digestCase(
    "poly1305",
    fromHex("85d6be7857556d337f4452fe42d506a80103808afb0db2fd4abff6af4149f51b"),
    ascii("Cryptographic Forum Research Group"),
    "a8061dc1305136c6c22b8baf0c0127a9",
  ),
  // The RFC's nonces have four more bytes, which are zero in these vectors.
  "ChaCha20: RFC 8439, A.1, vector 1": chachaCase(
    filled(0),
    "00".repeat(8),
    0,
    filled(0, 64),
    "76b8e0ada0f13d90405d6ae55386bd28bdd219b8a08ded1aa836efcc8b770dc7" +
      "da41597c5157488d7724e03fb8d84a376a43b8f41518a11cc387b669b2ee6586",
  ),
  "ChaCha20: RFC 8439, 2.4.2": chachaCase(
    counting(32),
    "0000004a00000000",
    1,
    ascii(
      "Ladies and Gentlemen of the class of '99: If I could offer you only one tip for the future, sunscreen would be it.",
    ),
    "6e2e359a2568f98041ba0728dd0d6981e97e7aec1d4360c20a27afccfd9fae0b" +
      "f91b65c5524733ab8f593dabcd62b3571639d624e65152ab8f530c359f0861d8" +
      "07ca0dbf500d6a6156a38e088a22b65e52bc514d16ccf806818ce91ab7793736" +
      "5af90bbf74a35be6b40b8eedf2785e42874d",
  ),
  "X25519: RFC 7748, 6.1, and a point of low order"(sodium) {
    const alice = fromHex("77076d0a7318a57d3c16c17251b26645df4c2f87ebc0992ab177fba51db92c2a");
    const bob = fromHex("de9edb7d7b7dc1b4d35b61c2ece435373f8343c85b78674dadfc7e146f882b4f");
    const products = [undefined, bob, filled(0)].map((point) => sodium.x25519(alice, point));
    return [
      products.map((product) => (product ? toHex(product) : "refused")),
      [
        "8520f0098930a754748b7ddcb43ef75a0dbf3a0d26381af4eba4a98eaa9b4e6a",
        "4a5d9d5ba4ce2de1728e3bf480350f25e07e21c947d19e3376f09b3c1e161742",
        "refused",
      ],
    ];
  },
  "Ed25519: RFC 8032, test 1": signatureCase(
    "9d61b19deffd5a60ba844af492ec2cc44449c5697b326919703bac031cae7f60",
    "d75a980182b10ab7d54bfed3c964073a0ee172f3daa62325af021a68f707511a",
    "",
    "e5564300c360ac729086e2cc806e828a84877f1eb8e5d974d873e06522490155" +
      "5fb8821590a33bacc61e39701cf9b46bd25bf5f0595bbe24655141438e7a100b",
  ),
  "Ed25519: RFC 8032, test 2": signatureCase(
    "4ccd089b28ff96da9db6c346ec114e0f5b8a319f35aba624da8cf6ed4fb8a6fb",
    "3d4017c3e843895a92b70aa74d1b7ebc9c982ccf2ec4968cc0cd55f12af4660c",
    "72",
    "92a009a9f0d4cab8720e820b5f642540a2b27b5416503f8fb3762223ebdb69da" +
      "085ac1e43e15996e458f3613d0f11d8c387b2eaeb4302aeeb00d291612bb0c00",
  ),
  "only equal bytes are equal": (sodium) => [
    [filled(1), changed(filled(1), 31), filled(1, 31)].map((one) => sodium.equal(filled(1), one)),
    [true, false, false],
  ],
  "random bytes fill their range, and differ"(sodium) {
    const [one, other] = [1, 2].map(() => inPlace(filled(0), sodium.random));
    return [
      [one.length, one === other, /0{16}/.test(one)],
      [64, false, false],
    ];
  },
};
