const CONTROL_NAMES = (
  "NUL SOH STX ETX EOT ENQ ACK BEL BS HT LF VT FF CR SO SI " +
  "DLE XON DC2 XOFF DC4 NAK SYN ETB CAN EM SUB ESC FS GS RS US"
).split(" ");

export function byId(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

/** Content is always added as text or nodes, never parsed as markup. */
export function element<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  className: string,
  ...content: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...content);
  return made;
}

/** A byte as itself, or by its name. */
export function showByte(byte: number): HTMLElement {
  if (byte >= 0x20 && byte < 0x7f) return element("span", "", String.fromCharCode(byte));
  return element(
    "span",
    "control",
    byte === 0x7f ? "DEL" : (CONTROL_NAMES.at(byte) ?? byte.toString(16)),
  );
}

export function showBytes(bytes: string): HTMLElement[] {
  return Array.from(bytes, (character) => showByte(character.charCodeAt(0)));
}
