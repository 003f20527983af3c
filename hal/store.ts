/** Text that survives a restart. A power cut may leave a write cut short, or its key missing. */
export interface Store {
  read(key: string): string | undefined;
  write(key: string, text: string): Promise<void>;
  remove(key: string): Promise<void>;
}
