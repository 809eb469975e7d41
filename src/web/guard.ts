// Keeps other web sites, open in the operator's browser, from reading or commanding the meter.
import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { isIP } from 'node:net';
import { hostname } from 'node:os';

export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export interface Access {
  /** Host names beside localhost and this computer's own. */
  readonly hosts: readonly string[];
  readonly token?: string;
}

/** A site can point a name of its own at this address (DNS rebinding), but cannot make a request bear a bare address. */
export function checkRequest({ headers }: IncomingMessage, { hosts }: Access): void {
  const name =
    /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/i
      .exec(headers.host ?? '')
      ?.slice(1)
      .find(Boolean)
      ?.toLowerCase() ?? '';
  if (!isIP(name) && !['localhost', hostname(), ...hosts].some((known) => known.toLowerCase() === name)) {
    throw new HttpError(403, 'this host name is not in http.hosts');
  }
  if (headers.origin !== undefined && headers.origin.replace(/^https?:\/\//, '') !== headers.host) {
    throw new HttpError(403, 'requests from other sites are refused');
  }
  // A link from another site may open the page; nothing else from there is served.
  const site = headers['sec-fetch-site'];
  if ((site === 'cross-site' || site === 'same-site') && headers['sec-fetch-dest'] !== 'document') {
    throw new HttpError(403, 'requests from other sites are refused');
  }
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

export function checkCommand({ headers }: IncomingMessage, { token }: Access): void {
  // No form can send this type, and a script on another site would need a preflight, which is never granted.
  if (!/^application\/json\b/i.test(headers['content-type'] ?? ''))
    throw new HttpError(415, 'a command must be application/json');
  if (token !== undefined && !timingSafeEqual(digest(headers.authorization ?? ''), digest(`Bearer ${token}`))) {
    throw new HttpError(401, 'this command needs the right token');
  }
}
