// The server's side of RFC 4252. Public keys are the only method.
import {
  NO_MORE_AUTH_METHODS,
  SERVICE_ACCEPT,
  SERVICE_NOT_AVAILABLE,
  SERVICE_REQUEST,
  USERAUTH_FAILURE,
  USERAUTH_PK_OK,
  USERAUTH_REQUEST,
  USERAUTH_SUCCESS,
} from "./codes.js";
import { encode, message, SshError } from "./message.js";
import { KEY_TYPE, verifies } from "./public-key.js";
import type { Transport } from "./transport.js";

export const AUTH_SERVICE = "ssh-userauth";
export const SESSION_SERVICE = "ssh-connection";
/** Each key that an agent offers is one. */
const MOST_ATTEMPTS = 10;

export interface Login {
  readonly user: string;
  readonly key: Uint8Array;
}

/** A request to log in by key, up to its signature. With the session's id before it, it is what is signed. */
export function keyRequest({ user, key }: Login): Uint8Array {
  return message(USERAUTH_REQUEST, user, SESSION_SERVICE, "publickey", true, KEY_TYPE, key);
}

export function signedData(transport: Transport, login: Login): Uint8Array {
  return encode(transport.sessionId, { raw: keyRequest(login) });
}

/** Resolves once the peer has proved that it has a key that is allowed. Any message but a login's ends the connection. */
export async function acceptLogin(
  transport: Transport,
  allows: (login: Login) => boolean,
): Promise<Login> {
  const service = (await transport.receive()).expect(SERVICE_REQUEST).text();
  if (service !== AUTH_SERVICE) throw new SshError("log in first", SERVICE_NOT_AVAILABLE);
  transport.send(message(SERVICE_ACCEPT, AUTH_SERVICE));

  for (let failures = 0; failures < MOST_ATTEMPTS;) {
    const request = await transport.receive();
    // Some clients ask for the service again before each attempt.
    if (request.type === SERVICE_REQUEST && request.text() === AUTH_SERVICE) {
      transport.send(message(SERVICE_ACCEPT, AUTH_SERVICE));
      continue;
    }
    const user = request.expect(USERAUTH_REQUEST).text();
    if (request.text() !== SESSION_SERVICE)
      throw new SshError("there is no such service", SERVICE_NOT_AVAILABLE);
    const method = request.text();
    const isByKey = method === "publickey";
    const isSigned = isByKey && request.boolean();
    const login =
      isByKey && request.text() === KEY_TYPE ? { user, key: request.string().slice() } : undefined;

    if (login && allows(login) && !isSigned) {
      transport.send(message(USERAUTH_PK_OK, KEY_TYPE, login.key));
    } else if (
      login &&
      allows(login) &&
      verifies(transport.sodium, login.key, signedData(transport, login), request.string())
    ) {
      transport.noteLogin();
      transport.send(message(USERAUTH_SUCCESS));
      return login;
    } else {
      // "none" only asks which methods there are.
      if (method !== "none") failures++;
      transport.send(message(USERAUTH_FAILURE, "publickey", false));
    }
  }
  throw new SshError("too many attempts to log in", NO_MORE_AUTH_METHODS);
}
