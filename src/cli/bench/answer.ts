import { Refusal } from '../../common/errors.js';
import { ask } from '../operate/ask.js';
import type { Common } from '../options.js';
import { print } from '../output.js';

export async function run(text: string | undefined, options: Common): Promise<void> {
  const { question } = (await ask(options, 'status', {})).procedure ?? {};
  if (!question) throw new Refusal('no question is waiting for an answer');
  print(options, await ask(options, 'answer', { text, question: question.id }), `Answered: ${question.text}`);
}
