// The board's flash layout. An OTA update cannot change it.

export const FLASH_BYTES = 4 << 20;
/** The smallest erasable unit. */
export const SECTOR_BYTES = 0x1000;
/** Settings and keys. */
export const NVS = { offset: 0x9000, size: 0x6000 };
/** The size of the smaller OTA slot. */
export const SLOT_BYTES = 0x1f0000;
