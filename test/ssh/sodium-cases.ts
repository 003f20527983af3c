// What each binding of libsodium must refuse. That it computes rightly is shown by real peers.
export function tryRefusals(sodium) {
  const filled = (value, length = 32) => new Uint8Array(length).fill(value);
  const changed = (bytes, at) => bytes.map((byte, index) => (index === at ? byte ^ 1 : byte));
  const [seed, text] = [filled(1), filled(2, 50)];
  const [key, signature] = [sodium.publicKey(seed), sodium.sign(text, seed)];
  const packet = filled(3, 66);
  sodium.appendTag(packet, 50, seed);
  const noise = filled(0, 48);
  sodium.random(noise, 8, 40);
  return {
    signatures: [
      sodium.verify(text, signature, key),
      sodium.verify(changed(text, 49), signature, key),
      sodium.verify(text, changed(signature, 63), key),
      sodium.verify(text, signature, filled(0)),
    ],
    tags: [-1, 0, 49, 65].map((at) => sodium.hasTag(changed(packet, at), 50, seed)),
    equals: [filled(1), changed(seed, 31), filled(1, 31)].map((one) => sodium.equal(seed, one)),
    points: [filled(9), filled(0)].map((point) => sodium.x25519(seed, point) !== undefined),
    random: [noise.slice(8, 40), noise.slice(0, 8), noise.slice(40)].map((part) =>
      part.some(Boolean),
    ),
  };
}
