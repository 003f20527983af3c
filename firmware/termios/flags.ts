// One set of bits serves every dialect. Where Linux has a flag, the value is Linux's.

// c_iflag
export const IGNBRK = 0x0001;
export const BRKINT = 0x0002;
export const IGNPAR = 0x0004;
export const PARMRK = 0x0008;
export const INPCK = 0x0010;
export const ISTRIP = 0x0020;
export const INLCR = 0x0040;
export const IGNCR = 0x0080;
export const ICRNL = 0x0100;
export const IUCLC = 0x0200;
export const IXON = 0x0400;
export const IXANY = 0x0800;
export const IXOFF = 0x1000;
export const IMAXBEL = 0x2000;
export const IUTF8 = 0x4000;

// c_oflag
export const OPOST = 0x0001;
export const OLCUC = 0x0002;
export const ONLCR = 0x0004;
export const OCRNL = 0x0008;
export const ONOCR = 0x0010;
export const ONLRET = 0x0020;
export const OFILL = 0x0040;
export const OFDEL = 0x0080;
export const NLDLY = 0x1_0100;
export const NL0 = 0;
export const NL1 = 0x0100;
export const NL2 = 0x1_0000;
export const NL3 = 0x1_0100;
export const CRDLY = 0x0600;
export const CR0 = 0;
export const CR1 = 0x0200;
export const CR2 = 0x0400;
export const CR3 = 0x0600;
export const TABDLY = 0x1800;
export const TAB0 = 0;
export const TAB1 = 0x0800;
export const TAB2 = 0x1000;
export const TAB3 = 0x1800;
export const XTABS = TAB3;
export const BSDLY = 0x2000;
export const BS0 = 0;
export const BS1 = 0x2000;
export const VTDLY = 0x4000;
export const VT0 = 0;
export const VT1 = 0x4000;
export const FFDLY = 0x8000;
export const FF0 = 0;
export const FF1 = 0x8000;
export const ONOEOT = 0x2_0000;
/** sgtty's LTILDE: send ~ as a grave accent. */
export const OTILDE = 0x4_0000;
/** sgtty's LLITOUT: eight bits out and no output processing, whatever the other flags say. */
export const OLITOUT = 0x8_0000;

// c_cflag
export const CSIZE = 0x0030;
export const CS5 = 0;
export const CS6 = 0x0010;
export const CS7 = 0x0020;
export const CS8 = 0x0030;
export const CSTOPB = 0x0040;
export const CREAD = 0x0080;
export const PARENB = 0x0100;
export const PARODD = 0x0200;
export const HUPCL = 0x0400;
export const CLOCAL = 0x0800;
export const CCTS_OFLOW = 0x10_0000;
export const CRTS_IFLOW = 0x20_0000;
export const CRTSCTS = CCTS_OFLOW | CRTS_IFLOW;
export const MDMBUF = 0x40_0000;
export const CNO_RTSDTR = 0x80_0000;
/** sgtty's LNOHANG: open waits for carrier, but losing it is no hangup. */
export const CNOHANG = 0x100_0000;
/** CSTOPB means two stop bits even with CS5, where it otherwise means one and a half. */
export const CFULLSTOPB = 0x200_0000;
/** The parity bit is always 1 with PARODD (mark), and always 0 without (space). */
export const CMSPAR = 0x4000_0000;

// c_lflag
export const ISIG = 0x0001;
export const ICANON = 0x0002;
export const XCASE = 0x0004;
export const ECHO = 0x0008;
export const ECHOE = 0x0010;
export const ECHOK = 0x0020;
export const ECHONL = 0x0040;
export const NOFLSH = 0x0080;
export const TOSTOP = 0x0100;
export const ECHOCTL = 0x0200;
export const ECHOPRT = 0x0400;
export const ECHOKE = 0x0800;
export const FLUSHO = 0x1000;
export const PENDIN = 0x4000;
export const IEXTEN = 0x8000;
export const EXTPROC = 0x1_0000;
export const ALTWERASE = 0x2_0000;
export const NOKERNINFO = 0x4_0000;
/** sgtty's LCRTBS: without ECHOE, erase by backspacing alone. */
export const ECHOBS = 0x8_0000;
/** sgtty's RAW: suspends all processing, and leaves the other flags as they were. */
export const RAWMODE = 0x10_0000;

// Places in c_cc
export const VINTR = 0;
export const VQUIT = 1;
export const VERASE = 2;
export const VKILL = 3;
export const VEOF = 4;
export const VTIME = 5;
export const VMIN = 6;
export const VSWTCH = 7;
export const VSTART = 8;
export const VSTOP = 9;
export const VSUSP = 10;
export const VEOL = 11;
export const VREPRINT = 12;
export const VDISCARD = 13;
export const VWERASE = 14;
export const VLNEXT = 15;
export const VEOL2 = 16;
export const VDSUSP = 17;
export const VSTATUS = 18;
export const VERASE2 = 19;
export const NCCS = 20;

/** No byte has this value, so any byte can be a special character. */
export const _POSIX_VDISABLE = -1;

// c_line
export const OTTYDISC = 0;
export const NETLDISC = 1;
export const NTTYDISC = 2;

// A speed is its baud rate, and any whole number in the port's range will do.
export const B0 = 0;
/** 45.45 baud. */
export const B45 = 45;
export const B50 = 50;
export const B75 = 75;
export const B110 = 110;
export const B134 = 134;
export const B150 = 150;
export const B200 = 200;
export const B300 = 300;
export const B600 = 600;
export const B1200 = 1200;
export const B1800 = 1800;
export const B2400 = 2400;
export const B4800 = 4800;
export const B9600 = 9600;
export const B19200 = 19200;
export const B38400 = 38400;
export const B57600 = 57600;
export const B115200 = 115200;
export const B230400 = 230400;
export const B460800 = 460800;
export const B921600 = 921600;

// Arguments of open, tcsetattr, tcflush and tcflow
export const O_NONBLOCK = 0x0004;
export const O_NDELAY = O_NONBLOCK;
export const O_ASYNC = 0x0040;
export const FASYNC = O_ASYNC;
export const O_NOCTTY = 0x8000;
export const TCSANOW = 0;
export const TCSADRAIN = 1;
export const TCSAFLUSH = 2;
export const TCIFLUSH = 0;
export const TCOFLUSH = 1;
export const TCIOFLUSH = 2;
export const TCOOFF = 0;
export const TCOON = 1;
export const TCIOFF = 2;
export const TCION = 3;
