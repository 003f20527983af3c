import {
  _POSIX_VDISABLE,
  CS8,
  ECHO,
  ECHONL,
  EXTPROC,
  FLUSHO,
  ICANON,
  ICRNL,
  IEXTEN,
  IGNCR,
  IMAXBEL,
  INLCR,
  ISIG,
  ISTRIP,
  IXANY,
  IXOFF,
  IXON,
  NETLDISC,
  OLITOUT,
  OPOST,
  OTTYDISC,
  PARENB,
  RAWMODE,
  TOSTOP,
  VDISCARD,
  VDSUSP,
  VEOL2,
  VERASE,
  VERASE2,
  VKILL,
  VLNEXT,
  VMIN,
  VREPRINT,
  VSTATUS,
  VSUSP,
  VTIME,
  VWERASE,
  XCASE,
} from "./flags.js";
import { copyTermios, isCharacter, type Termios } from "./termios.js";

const NEW_DISCIPLINE_CHARACTERS: readonly number[] = Object.freeze([
  VSUSP,
  VDSUSP,
  VREPRINT,
  VDISCARD,
  VWERASE,
  VLNEXT,
  VSTATUS,
]);

/**
 * Some modes stand for "as if these other flags were different". Resolving them here leaves the
 * discipline with plain termios, and lets the hidden flags come back when the mode ends.
 */
export function effectiveSettings(settings: Readonly<Termios>): Termios {
  const termios = copyTermios(settings);
  if (!(termios.c_lflag & IEXTEN)) disableExtensions(termios);
  if (termios.c_line === OTTYDISC) useOldDiscipline(termios);
  if (termios.c_line === NETLDISC) useNetDiscipline(termios);
  else if (termios.c_lflag & RAWMODE) useRawMode(termios);
  if (termios.c_lflag & EXTPROC) leaveProcessingToFarEnd(termios);
  if (termios.c_oflag & OLITOUT) useLiteralOutput(termios);
  if (!(termios.c_oflag & OPOST)) termios.c_oflag = 0;
  return termios;
}

function disable(termios: Termios, characters: readonly number[]): void {
  for (const index of characters) termios.c_cc[index] = _POSIX_VDISABLE;
}

/** REPRINT stays: it still heads a line that is retyped, though it no longer asks for one. */
function disableExtensions(termios: Termios): void {
  disable(termios, [VDSUSP, VDISCARD, VWERASE, VLNEXT, VSTATUS, VEOL2]);
}

function useOldDiscipline(termios: Termios): void {
  disable(termios, NEW_DISCIPLINE_CHARACTERS);
  termios.c_iflag &= ~IMAXBEL;
}

function useNetDiscipline(termios: Termios): void {
  termios.c_cc = termios.c_cc.map((value, index) => (isCharacter(index) ? _POSIX_VDISABLE : value));
  termios.c_iflag &= ISTRIP;
  termios.c_lflag = ICANON;
}

function useRawMode(termios: Termios): void {
  termios.c_iflag &= IXOFF;
  termios.c_lflag &= RAWMODE | ECHO | TOSTOP | FLUSHO;
  termios.c_cc[VMIN] = 1;
  termios.c_cc[VTIME] = 0;
  disableExtensions(termios);
  useLiteralOutput(termios);
}

function useLiteralOutput(termios: Termios): void {
  termios.c_oflag &= ~OPOST;
  termios.c_cflag = (termios.c_cflag & ~PARENB) | CS8;
}

/** Under EXTPROC the far end edits, echoes and maps. Only the line ends are still found here. */
function leaveProcessingToFarEnd(termios: Termios): void {
  termios.c_iflag &= ~(IXON | IXANY | ICRNL | INLCR | IGNCR);
  termios.c_lflag &= ~(ECHO | ECHONL | ISIG | IEXTEN | XCASE);
  disable(termios, [VERASE, VERASE2, VKILL, ...NEW_DISCIPLINE_CHARACTERS]);
}
