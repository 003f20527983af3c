// The SDK's own typings have these since 6.0; the newest ones on npm do not.
declare function native(name: string): (...args: never[]) => unknown;
declare function Native(destructor: string): new () => object;
