import * as Flags from "./flags.js";
import { copyTermios, isCharacter, type Termios } from "./termios.js";

const F = Flags;

const NEW_DISCIPLINE_CHARACTERS: readonly number[] = Object.freeze([
  F.VSUSP,
  F.VDSUSP,
  F.VREPRINT,
  F.VDISCARD,
  F.VWERASE,
  F.VLNEXT,
  F.VSTATUS,
]);

/**
 * Some modes stand for "as if these other flags were different". Resolving them here leaves the
 * discipline with plain termios, and lets the hidden flags come back when the mode ends.
 */
export function effectiveSettings(settings: Readonly<Termios>): Termios {
  const termios = copyTermios(settings);
  if (!(termios.c_lflag & F.IEXTEN)) disableExtensions(termios);
  if (termios.c_line === F.OTTYDISC) useOldDiscipline(termios);
  if (termios.c_line === F.NETLDISC) useNetDiscipline(termios);
  else if (termios.c_lflag & F.RAWMODE) useRawMode(termios);
  if (termios.c_lflag & F.EXTPROC) leaveProcessingToFarEnd(termios);
  if (termios.c_oflag & F.OLITOUT) useLiteralOutput(termios);
  if (!(termios.c_oflag & F.OPOST)) termios.c_oflag = 0;
  return termios;
}

function disable(termios: Termios, characters: readonly number[]): void {
  for (const index of characters) termios.c_cc[index] = F._POSIX_VDISABLE;
}

/** REPRINT stays: it still heads a line that is retyped, though it no longer asks for one. */
function disableExtensions(termios: Termios): void {
  disable(termios, [F.VDSUSP, F.VDISCARD, F.VWERASE, F.VLNEXT, F.VSTATUS, F.VEOL2]);
}

function useOldDiscipline(termios: Termios): void {
  disable(termios, NEW_DISCIPLINE_CHARACTERS);
  termios.c_iflag &= ~F.IMAXBEL;
}

function useNetDiscipline(termios: Termios): void {
  termios.c_cc = termios.c_cc.map((value, index) =>
    isCharacter(index) ? F._POSIX_VDISABLE : value,
  );
  termios.c_iflag &= F.ISTRIP;
  termios.c_lflag = F.ICANON;
}

function useRawMode(termios: Termios): void {
  termios.c_iflag &= F.IXOFF;
  termios.c_lflag &= F.RAWMODE | F.ECHO | F.TOSTOP | F.FLUSHO;
  termios.c_cc[F.VMIN] = 1;
  termios.c_cc[F.VTIME] = 0;
  disableExtensions(termios);
  useLiteralOutput(termios);
}

function useLiteralOutput(termios: Termios): void {
  termios.c_oflag &= ~F.OPOST;
  termios.c_cflag = (termios.c_cflag & ~F.PARENB) | F.CS8;
}

/** Under EXTPROC the far end edits, echoes and maps. Only the line ends are still found here. */
function leaveProcessingToFarEnd(termios: Termios): void {
  termios.c_iflag &= ~(F.IXON | F.IXANY | F.ICRNL | F.INLCR | F.IGNCR);
  termios.c_lflag &= ~(F.ECHO | F.ECHONL | F.ISIG | F.IEXTEN | F.XCASE);
  disable(termios, [F.VERASE, F.VERASE2, F.VKILL, ...NEW_DISCIPLINE_CHARACTERS]);
}
