import { hashPassword } from '../../dist/src/config/laboratory/password.js';

export const PASSWORD = 'correct horse';

export async function people() {
  const hash = await hashPassword(PASSWORD);
  return {
    head: { name: 'The head', role: 'signatory', password_hash: hash },
    hand: { name: 'The operator', role: 'operator', password_hash: hash },
  };
}
