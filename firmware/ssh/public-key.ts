// Ed25519 keys and signatures: plain ones (RFC 8709), and a security key's (OpenSSH's PROTOCOL.u2f).
import { KEY_BYTES, sha256, SIGNATURE_BYTES, type Sodium } from "../../hal/sodium.js";
import { toBase64 } from "../base/base64.js";
import { encode, Reader } from "./message.js";

export const KEY_TYPE = "ssh-ed25519";
export const SECURITY_KEY_TYPE = "sk-ssh-ed25519@openssh.com";
/** The key types that a user can log in with. A host key is always KEY_TYPE. */
export const USER_KEY_TYPES: readonly string[] = Object.freeze([KEY_TYPE, SECURITY_KEY_TYPE]);

const LONGEST_APPLICATION = 64;
const USER_WAS_PRESENT = 0x01;

interface KeyParts {
  readonly type: string;
  readonly point: Uint8Array;
  /** Present only for a security key. */
  readonly application: Uint8Array | undefined;
}

/** Undefined if the blob is malformed or has trailing bytes. */
function readWhole<Parts>(blob: Uint8Array, read: (reader: Reader) => Parts): Parts | undefined {
  const reader = new Reader(blob);
  try {
    const parts = read(reader);
    return reader.isAtEnd ? parts : undefined;
  } catch {
    return undefined;
  }
}

function partsOf(blob: Uint8Array): KeyParts | undefined {
  const key = readWhole(blob, (reader) => {
    const type = reader.text();
    const point = reader.string();
    return { type, point, application: type === SECURITY_KEY_TYPE ? reader.string() : undefined };
  });
  const isUsable =
    key &&
    USER_KEY_TYPES.includes(key.type) &&
    key.point.length === KEY_BYTES &&
    (key.application?.length ?? 0) <= LONGEST_APPLICATION;
  return isUsable ? key : undefined;
}

/** Undefined unless the blob is a well-formed key of one of USER_KEY_TYPES. */
export function typeOfKey(blob: Uint8Array): string | undefined {
  return partsOf(blob)?.type;
}

/** A security key's signature is valid only with the user-presence flag, set by touching the key. */
export function verifies(
  sodium: Sodium,
  keyBlob: Uint8Array,
  data: Uint8Array,
  signatureBlob: Uint8Array,
): boolean {
  const key = partsOf(keyBlob);
  if (!key) return false;
  const { application } = key;
  const signature = readWhole(signatureBlob, (reader) => ({
    type: reader.text(),
    bytes: reader.string(),
    flags: application ? reader.byte() : 0,
    counter: application ? reader.uint32() : 0,
  }));
  if (signature?.type !== key.type || signature.bytes.length !== SIGNATURE_BYTES) return false;
  if (!application) return sodium.verify(data, signature.bytes, key.point);

  const signed = encode(
    { raw: sha256(sodium, application) },
    { raw: Uint8Array.of(signature.flags) },
    signature.counter,
    { raw: sha256(sodium, data) },
  );
  const wasTouched = (signature.flags & USER_WAS_PRESENT) !== 0;
  return wasTouched && sodium.verify(signed, signature.bytes, key.point);
}

export function fingerprint(sodium: Sodium, blob: Uint8Array): string {
  return `SHA256:${toBase64(sha256(sodium, blob))}`;
}

/** A key whose secret half we have. It never leaves this object. */
export class Identity {
  readonly blob: Uint8Array;

  constructor(
    private readonly sodium: Sodium,
    private readonly seed: Uint8Array,
  ) {
    this.blob = encode(KEY_TYPE, sodium.publicKey(seed));
  }

  sign(data: Uint8Array): Uint8Array {
    return encode(KEY_TYPE, this.sodium.sign(data, this.seed));
  }
}
