// The SDK's own typings have this; the newest ones on npm do not.
declare function native(name: string): (...args: never[]) => unknown;
