/** What the ends of connections have cost. */
export class Losses {
  /** Bytes for a peer that could no longer be sent to. */
  abandoned = 0;
  /** Bytes that had come from a peer, and were not used because it was cut off. */
  unread = 0;

  abandon(count: number): void {
    this.abandoned += count;
  }

  leaveUnread(count: number): void {
    this.unread += count;
  }
}
