// Frames on the bus: Modbus over Serial Line 1.02, and the lengths in the Application Protocol 1.1b3.
// A frame is a unit, a function, its data and a CRC.
import { joinBytes } from "../base/bytes.js";

export const CRC_BYTES = 2;
export const LONGEST_FRAME = 256;
export const BROADCAST = 0;
export const EXCEPTION = 0x80;

/** Too few bytes have arrived to tell the length. */
export const LENGTH_UNKNOWN_YET = 0;
/** The function's answer does not state its length, so only a silence ends it. */
const LENGTH_UNKNOWABLE = -1;

const READ_COILS = 1;
const READ_INPUTS = 2;
const READ_EXCEPTION_STATUS = 7;
const WRITE_FILE_RECORD = 21;
const MASK_WRITE_REGISTER = 22;
const READ_FIFO_QUEUE = 24;
// Lists of function codes. Each code is a character, so that they stay in flash.
const WITH_BYTE_COUNT = "\x01\x02\x03\x04\x0c\x11\x14\x15\x17";
const WITH_FOUR_BYTES = "\x05\x06\x0b\x0f\x10";
/** The answer repeats the request's address, or its sub-function. */
const WITH_ECHO = "\x05\x06\x08\x0f\x10\x16";
/** The answer's byte count follows from how much was asked for. */
const WITH_QUANTITY = "\x01\x02\x03\x04\x17";

function isAmong(functions: string, code: number): boolean {
  return functions.includes(String.fromCharCode(code));
}

/** CRC-16/MODBUS. Over a whole frame, with its correct CRC, the result is zero. */
export function crc(bytes: Uint8Array, length: number): number {
  let sum = 0xffff;
  for (let at = 0; at < length; at++) {
    // The eight shifts of the usual loop, at once: each pass of a loop is slow on the board.
    const low = (sum ^ bytes[at]) & 0xff;
    const parity = (0x6996 >> ((low ^ (low >> 4)) & 0xf)) & 1;
    sum = (sum >> 8) ^ (parity * 0xc001) ^ (low << 6) ^ (low << 7);
  }
  return sum;
}

export function withCrc(body: Uint8Array): Uint8Array {
  const sum = crc(body, body.length);
  return joinBytes([body, [sum & 0xff, sum >> 8]]);
}

/** How long an answer is, from the first `size` of its bytes. */
export function lengthOfAnswer(bytes: Uint8Array, size: number): number {
  if (size < 3) return LENGTH_UNKNOWN_YET;
  const code = bytes[1];
  if (code & EXCEPTION || code === READ_EXCEPTION_STATUS) return 3 + CRC_BYTES;
  if (isAmong(WITH_BYTE_COUNT, code)) return 3 + bytes[2] + CRC_BYTES;
  if (isAmong(WITH_FOUR_BYTES, code)) return 6 + CRC_BYTES;
  if (code === MASK_WRITE_REGISTER) return 8 + CRC_BYTES;
  if (code === READ_FIFO_QUEUE) return size < 4 ? LENGTH_UNKNOWN_YET : 4 + bytes[3] + CRC_BYTES;
  return LENGTH_UNKNOWABLE;
}

/** For bytes that a silence has ended: the length of the undamaged frame that they start with, or zero. */
function lengthOfGoodFrame(bytes: Uint8Array): number {
  const stated = lengthOfAnswer(bytes, bytes.length);
  const length = stated === LENGTH_UNKNOWABLE ? bytes.length : stated;
  const isWhole = length >= 2 + CRC_BYTES && length <= bytes.length;
  return isWhole && crc(bytes, length) === 0 ? length : 0;
}

/** Whether the answer has the request's unit and function. */
export function isAddressedLike(answer: Uint8Array, request: Uint8Array): boolean {
  return answer[0] === request[0] && (answer[1] & ~EXCEPTION) === request[1];
}

/** Whether the answer fits this request, as far as a frame with no transaction number can show. */
export function answers(answer: Uint8Array, request: Uint8Array): boolean {
  const code = request[1];
  if (!isAddressedLike(answer, request)) return false;
  if (answer[1] & EXCEPTION || request.length < 6) return true;
  if (isAmong(WITH_ECHO, code)) return answer[2] === request[2] && answer[3] === request[3];
  if (code === WRITE_FILE_RECORD) return request.every((byte, at) => answer[at] === byte);
  if (!isAmong(WITH_QUANTITY, code)) return true;
  const quantity = (request[4] << 8) | request[5];
  const isBits = code === READ_COILS || code === READ_INPUTS;
  return answer[2] === (isBits ? Math.ceil(quantity / 8) : 2 * quantity);
}

/**
 * Finds a frame in bytes that a silence has ended: the answer, even after noise or another unit's
 * frame, or else any frame at the start. The length is zero if there is none.
 */
export function findFrame(
  bytes: Uint8Array,
  request: Uint8Array | undefined,
): { start: number; length: number } {
  for (let start = 0; request && start < bytes.length; start++) {
    if (bytes[start] !== request[0]) continue;
    const rest = bytes.subarray(start);
    const length = answers(rest, request) ? lengthOfGoodFrame(rest) : 0;
    if (length > 0) return { start, length };
  }
  return { start: 0, length: lengthOfGoodFrame(bytes) };
}
