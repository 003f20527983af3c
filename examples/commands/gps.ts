// Reads NMEA sentences. Canonical mode does the framing: each read is one whole sentence.
import { TCSADRAIN, type Command } from "xstty";

function hasValidChecksum(sentence: string): boolean {
  const [, body = "", checksum = ""] = /^\$([^*]*)\*([\dA-F]{2})$/.exec(sentence) ?? [];
  let sum = 0;
  for (const character of body) sum ^= character.charCodeAt(0);
  return sum === parseInt(checksum, 16);
}

/** From degrees and minutes run together, as in 4807.038. */
function degrees(value: string, hemisphere: string): string {
  const angle = Math.floor(Number(value) / 100) + (Number(value) % 100) / 60;
  return ("SW".includes(hemisphere) ? -angle : angle).toFixed(5);
}

export default {
  name: "gps",
  summary: "wait for a fix from an NMEA receiver, and print it",
  async run({ tty, print }) {
    const modes = tty.tcgetattr();
    // A receiver must not hear its own sentences, and line noise must not act as ^C or ^S.
    // That leaves ^D as the way out.
    await tty.stty("icanon igncr ignpar -echo -isig -iexten -ixon");
    let position = "no fix";
    for (;;) {
      const sentence = await tty.readLine();
      if (sentence === undefined) break;
      const [kind, , latitude, north, longitude, east, quality] = sentence.split(",");
      if (!hasValidChecksum(sentence) || !kind.endsWith("GGA") || quality === "0") continue;
      position = `${degrees(latitude, north)} ${degrees(longitude, east)}`;
      break;
    }
    await tty.tcsetattr(TCSADRAIN, modes);
    await print(`${position}\n`);
  },
} satisfies Command;
