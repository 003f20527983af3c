// The server's side of RFC 4252. Public keys are the only method.
import { visible } from "../base/ascii.js";
import {
  NO_MORE_AUTH_METHODS,
  SERVICE_ACCEPT,
  SERVICE_NOT_AVAILABLE,
  SERVICE_REQUEST,
  USERAUTH_BANNER,
  USERAUTH_FAILURE,
  USERAUTH_PK_OK,
  USERAUTH_REQUEST,
} from "./codes.js";
import { encode, message, SshError, type Message } from "./message.js";
import { typeOfKey, USER_KEY_TYPES, verifies } from "./public-key.js";
import type { Transport } from "./transport.js";

export const AUTH_SERVICE = "ssh-userauth";
export const SESSION_SERVICE = "ssh-connection";
/** Each refused key counts as an attempt, unless its type is unsupported. */
const MOST_ATTEMPTS = 10;
const NO_KEYS = "xstty: no key may log in yet. At the adapter's console, type: keys add\r\n";

export interface Login {
  readonly user: string;
  readonly key: Uint8Array;
}

export interface Authority {
  allows(login: Login): boolean;
  hasAnyKey(): boolean;
}

/** A request to log in by key, up to its signature. With the session's id before it, it is what is signed. */
export function keyRequest({ user, key }: Login): Uint8Array {
  const type = typeOfKey(key) ?? "";
  return message(USERAUTH_REQUEST, user, SESSION_SERVICE, "publickey", true, type, key);
}

export function signedData({ sessionId }: Transport, login: Login): Uint8Array {
  if (!sessionId) throw new SshError("there are no keys yet");
  return encode(sessionId, { raw: keyRequest(login) });
}

/** Authenticates a peer by public key. Any message that is not part of a login ends the connection. */
export class LoginCheck {
  /** Why the last attempt failed. */
  lastFailure: string | undefined;
  private hasAskedForService = false;
  private failures = 0;

  constructor(
    private readonly transport: Transport,
    private readonly authority: Authority,
  ) {}

  /** Returns the login once authentication succeeds. The caller then sends USERAUTH_SUCCESS. */
  take(request: Message): Login | undefined {
    // Some clients ask for the service again before each attempt.
    if (request.type === SERVICE_REQUEST || !this.hasAskedForService)
      return void this.grantService(request);
    const user = request.expect(USERAUTH_REQUEST).text();
    if (request.text() !== SESSION_SERVICE)
      throw new SshError("there is no such service", SERVICE_NOT_AVAILABLE);
    const method = request.text();
    if (method === "publickey") return this.tryKey(user, request);
    // "none" only asks which methods there are.
    if (method === "none") return void this.decline();
    return void this.fail(`only a key can log in, and not ${visible(method, 30)}`);
  }

  private grantService(request: Message): void {
    if (request.expect(SERVICE_REQUEST).text() !== AUTH_SERVICE)
      throw new SshError("log in first", SERVICE_NOT_AVAILABLE);
    this.transport.send(message(SERVICE_ACCEPT, AUTH_SERVICE));
    if (!this.hasAskedForService && !this.authority.hasAnyKey())
      this.transport.send(message(USERAUTH_BANNER, NO_KEYS, ""));
    this.hasAskedForService = true;
  }

  private tryKey(user: string, request: Message): Login | undefined {
    const { transport } = this;
    const isSigned = request.boolean();
    const type = request.text();
    if (!USER_KEY_TYPES.includes(type)) {
      this.lastFailure ??= `a key of type ${visible(type, 40)} cannot log in`;
      return void this.decline();
    }
    const login = { user, key: request.string() };
    if (typeOfKey(login.key) !== type || !this.authority.allows(login))
      return void this.fail(`its key may not log in as ${visible(user, 30)}`);
    if (!isSigned) return void transport.send(message(USERAUTH_PK_OK, type, login.key));
    if (!verifies(transport.sodium, login.key, signedData(transport, login), request.string()))
      return void this.fail("its signature is wrong, or its security key was not touched");
    return login;
  }

  private decline(): void {
    this.transport.send(message(USERAUTH_FAILURE, "publickey", false));
  }

  private fail(reason: string): void {
    this.lastFailure = reason;
    this.failures++;
    this.decline();
    if (this.failures === MOST_ATTEMPTS)
      throw new SshError("too many attempts to log in", NO_MORE_AUTH_METHODS);
  }
}
