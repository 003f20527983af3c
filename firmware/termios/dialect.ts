import type { Delays } from "./delays.js";

export type DialectName = "freebsd" | "posix" | "sunos" | "bsd43" | "linux";

/** Where the five sources disagree. The rest of the firmware reads these and never the name. */
export interface Dialect {
  readonly name: DialectName;
  /** The initial settings, as stty words applied to a termios with nothing set. */
  readonly initial: string;
  /** Whose words and `-g` format stty prefers where they clash. */
  readonly stty: "bsd" | "gnu" | "sgtty";
  /** A special character of this value is switched off. */
  readonly disablingValue: number | undefined;
  /** tcsetattr keeps the old speed when it cannot have the new one, rather than fail. */
  readonly ignoresImpossibleSpeed: boolean;
  readonly input: InputRules;
  readonly echo: EchoRules;
  readonly output: OutputRules;
  readonly session: SessionRules;
}

export interface InputRules {
  readonly maxInput: number;
  /** The longest line, with its delimiter. */
  readonly maxCanon: number;
  /** Without IMAXBEL, a byte that does not fit empties the queue rather than being refused. */
  readonly flushesOnOverflow: boolean;
  /** The end of an overlong line is echoed though it is lost, and IMAXBEL never rings. */
  readonly echoesOverflow: boolean;
  /** BRKINT acts as if INTR were typed: it echoes and honours NOFLSH. */
  readonly breakIsInterruptKey: boolean;
  readonly breakHonoursNoflsh: boolean;
  readonly framingNeedsInpck: boolean;
  /** The special characters that a backslash makes literal, under IEXTEN. */
  readonly backslashQuotes: readonly number[];
  /** LNEXT is an editing character: canonical mode only, and matched after CR and NL mapping. */
  readonly literalNextEdits: boolean;
  readonly caseMappingNeedsIexten: boolean;
  /** Bytes above 0x7f that are letters in Latin-1 have a case and belong to words. */
  readonly latin1Letters: boolean;
  /** WERASE stops at a blank, or at anything that is not a letter, digit or underscore. */
  readonly wordRule: "blanks" | "alphanumerics";
  /** Erasing under IUTF8 takes a malformed sequence a byte at a time, rather than as one. */
  readonly validatesUtf8: boolean;
  /**
   * Setting ICANON looks for line ends in what is queued. Otherwise it makes one line of it all,
   * and EOF, which need not be found again, is queued as NUL.
   */
  readonly findsLineEnds: boolean;
  /** What ends FLUSHO besides DISCARD, a signal and a program; "unsupported" if it never starts. */
  readonly discardEnds: "with-ixany" | "on-input" | "unsupported";
  readonly ixanyNeedsIxon: boolean;
  /** TCOOFF and a typed STOP are one state, and clearing IXON does not end it. */
  readonly sharesStopState: boolean;
  /** When one byte has several of these meanings: START wins, then STOP, then the signal. */
  readonly flowKeysWin: boolean;
}

export interface EchoRules {
  /** Control characters that ECHOCTL leaves alone: as typed, after LNEXT, and under OPOST only. */
  readonly bare: string;
  readonly bareQuoted: string;
  readonly bareWithOpost: string;
  readonly bareFlowCharacters: boolean;
  /** When EOF is echoed and backed over. Only "always" backs over it outside canonical mode. */
  readonly eof: "always" | "canonical" | "with-echoctl" | "never";
  readonly damagedBytes: boolean;
  /** The flag that makes LNEXT leave a caret under the cursor. Without it: itself, or nothing. */
  readonly literalNextCaret: "echoe" | "echoctl";
  /** Each column is rubbed out with its own backspace, space, backspace. */
  readonly rubsOutByColumn: boolean;
  readonly knowsWideCharacters: boolean;
  /** Erasing into a line that program output has fouled retypes it. */
  readonly retypesFouledLine: boolean;
  readonly reprintsUnreadLines: boolean;
  /** Without ECHO, REPRINT is an ordinary character. */
  readonly reprintNeedsEcho: boolean;
  /** Without ECHOE, WERASE echoes ERASE for each character rather than rub it out. */
  readonly wordEraseNeedsEchoe: boolean;
  /** The local flags that must all be set for KILL to erase the line from the display. */
  readonly visualKillNeeds: number;
  /** A KILL that does not erase from the display is echoed even with nothing to kill. */
  readonly echoesIdleKill: boolean;
  /** ECHOPRT's slash comes when the line is empty too, and never before a delimiter or a signal. */
  readonly slashOnEmptyLine: boolean;
}

export interface OutputRules {
  /** Whatever is not interpreted moves one column: UTF-8 tails, echoed controls, all of -OPOST. */
  readonly countsEveryByte: boolean;
  /** A CR that OCRNL has turned into NL still puts the column at zero. */
  readonly mappedReturnResetsColumn: boolean;
  /** ONOCR also drops the CR that ONLCR would send at column zero. */
  readonly onocrCoversNewline: boolean;
  /** XCASE: escapes only in canonical mode and doubles a backslash, or neither, or does nothing. */
  readonly caseEscapes: "system-v" | "seventh-edition" | "unsupported";
  readonly delays: Delays;
}

export interface SessionRules {
  /** Who gets a controlling terminal by opening one. */
  readonly acquiresOnOpen: "nobody" | "session-leader" | "any-process";
  /** Who gets SIGHUP when carrier drops. */
  readonly hangupSignals: "leader" | "foreground";
  /** Every ioctl that changes something is refused to background processes, not just tcsetattr's kin. */
  readonly guardsEveryIoctl: boolean;
  /** TIOCSPGRP takes 0, for no group, and a group that does not exist yet. */
  readonly takesAnyGroup: boolean;
  readonly breakMs: number;
}
