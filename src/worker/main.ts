// The worker's process. It opens the store anew for each request, as a command would, and ends with the daemon.
import { InputError, messageOf, Refusal } from '../common/errors.js';
import type { PortableConfig } from '../config/portable.js';
import { withArchive } from '../store/archive/archive.js';
import { isDamage } from '../store/format/file.js';
import { type Context, type QueryReply, type QueryRequest, QUERIES } from './queries.js';

let inForce: PortableConfig;

async function resultOf({ name, input, stateDir, config: changed }: QueryRequest): Promise<unknown> {
  const config = (inForce = changed ?? inForce);
  const query = QUERIES[name] as (context: Context, input: unknown) => unknown;
  return withArchive(stateDir, (tables) => {
    // All of an answer is of one moment. Closing the store ends the transaction.
    tables.sql.run('BEGIN');
    return query({ tables, config, stateDir }, input);
  });
}

function failureOf(error: unknown): QueryReply['failure'] {
  const message = messageOf(error);
  if (error instanceof InputError) return { kind: 'invalid', message };
  if (error instanceof Refusal) return { kind: isDamage(error.cause) ? 'damaged' : 'refused', message };
  return { kind: 'bug', message };
}

process.on('message', (request: QueryRequest) => {
  const reply = (outcome: Omit<QueryReply, 'id'>): unknown => process.send?.({ id: request.id, ...outcome });
  resultOf(request).then(
    (result) => reply({ result }),
    (error: unknown) => reply({ failure: failureOf(error) }),
  );
});
process.on('disconnect', () => process.exit());
