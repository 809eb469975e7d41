// Passwords are kept only as salted scrypt hashes.
import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';
import { InputError } from '../../common/errors.js';
import { PASSWORD_HASH } from './schema.js';

/** 2^15 blocks, or 32 MiB, three times over: one of OWASP's settings. */
const COST = { power: 15, passes: 3 };
const LENGTH = { least: 8, most: 200 };

function derive(password: string, salt: string, power: number, passes: number): Promise<Buffer> {
  const options = { N: 2 ** power, r: 8, p: passes, maxmem: 2 ** (power + 11) };
  return new Promise((resolve, reject) =>
    scrypt(password.normalize('NFKC'), salt, 32, options, (error, key) => (error ? reject(error) : resolve(key))),
  );
}

export async function hashPassword(password: string): Promise<string> {
  if (password.length < LENGTH.least || password.length > LENGTH.most)
    throw new InputError(`a password must have ${LENGTH.least} to ${LENGTH.most} characters`);
  const salt = randomBytes(16).toString('base64url');
  const key = await derive(password, salt, COST.power, COST.passes);
  return ['scrypt', COST.power, COST.passes, salt, key.toString('base64url')].join('.');
}

/** Without a hash it takes as long, and is false. */
export async function isPasswordOf(hash: string | undefined, password: string): Promise<boolean> {
  const [, power = COST.power, passes = COST.passes, salt = '', expected] = PASSWORD_HASH.exec(hash ?? '') ?? [];
  const key = await derive(password, salt, Number(power), Number(passes));
  return expected !== undefined && timingSafeEqual(key, Buffer.from(expected, 'base64url'));
}
