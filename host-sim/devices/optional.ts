import { UserError } from "../user-error.js";

/** Loads a native package that only one flag needs. */
export async function loadOptional<Module>(name: string, neededBy: string): Promise<Module> {
  try {
    return (await import(name)) as Module;
  } catch {
    throw new UserError(
      `${neededBy} needs a package that is missing or does not load: npm install ${name}`,
    );
  }
}
