/** One end of the link between the command and a program that runs on Node.js or on XS. */
export interface Channel<Incoming, Outgoing> {
  send(message: Outgoing): void;
  onMessage(handler: (message: Incoming) => void): void;
}

/** A message as one line of ASCII, which no pipe or engine can mangle. */
export function encodeMessage(message: unknown): string {
  return JSON.stringify(message).replace(/[^ -~]+/g, (text) => [...text].map(escaped).join(""));
}

function escaped(character: string): string {
  const unit = (code: number): string => `\\u${code.toString(16).padStart(4, "0")}`;
  const code = character.codePointAt(0) ?? 0;
  if (code <= 0xffff) return unit(code);
  return unit(0xd7c0 + (code >> 10)) + unit(0xdc00 + (code & 0x3ff));
}
