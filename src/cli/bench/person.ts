import { InputError, Refusal } from '../../common/errors.js';
import { carryOut, propose } from '../../config/edit/proposal.js';
import { parseKeys } from '../../config/fields.js';
import { hashPassword } from '../../config/laboratory/password.js';
import { laboratoryKeys } from '../../config/laboratory/schema.js';
import { blockOfEdits } from '../../metrology/config-blocks.js';
import { writeAndReload } from '../apply.js';
import { readConfig } from '../config.js';
import type { Common } from '../options.js';
import { readPassword } from '../password.js';

interface Options extends Common {
  readonly name?: string;
  readonly role?: string;
}

export async function run(typed: string, options: Options): Promise<void> {
  const login = typed.toLowerCase();
  const known = readConfig(options).keys.laboratory?.people?.[login];
  const { name = known?.name, role = known?.role } = options;
  if (name === undefined || role === undefined) throw new InputError(`${login} is new, so give --name and --role`);
  const hash = await hashPassword(await readPassword(`New password of ${name}`, 'The same again'));
  const person = { name, role, password_hash: hash };
  parseKeys(laboratoryKeys.laboratory, { people: { [login]: person } });
  const edits = Object.entries(person).map(([key, value]) => ({ path: ['laboratory', 'people', login, key], value }));
  const { digest, obstacle } = propose(options.config, edits);
  if (obstacle) {
    process.stdout.write(blockOfEdits('Put these keys into the config, and run qcfm reload.', edits));
    throw new Refusal(obstacle);
  }
  await writeAndReload(options.config, () => carryOut(options.config, edits, digest));
}
