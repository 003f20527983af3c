/** Something that the user can put right. It is shown as its message alone, with exit status 2. */
export class UserError extends Error {}

/** The command's exit status after one. */
export const FAILURE_STATUS = 2;
