// Questions to whoever stands at the bench.
import { Subject } from 'rxjs';
import { InputError, Refusal } from '../common/errors.js';
import { duration } from '../common/format.js';
import { type Call, reasonOf, Unrecoverable } from './call.js';

/** Gas may be flowing while a question waits, so none waits for ever. */
const PATIENCE_S = 3600;

export class Operator {
  /** The text of each, as it is put. */
  readonly questions = new Subject<string>();
  private asked = 0;
  private pending?: { readonly id: number; take(answer: string): void };

  /** `read` throws an InputError for an answer that will not do, and the question then stands. */
  ask<T>(call: Call, text: string, read: (answer: string) => T): Promise<T> {
    const { signal } = call;
    const id = ++this.asked;
    let withdraw: () => void;
    return new Promise<T>((resolve, reject) => {
      const abort = (): void => reject(reasonOf(signal));
      const timer = setTimeout(
        () => reject(new Unrecoverable(`nobody answered within ${duration(PATIENCE_S)}: ${text}`)),
        PATIENCE_S * 1000,
      );
      withdraw = () => {
        clearTimeout(timer);
        signal.removeEventListener('abort', abort);
        if (this.pending?.id === id) this.pending = undefined;
      };
      if (signal.aborted) return abort();
      signal.addEventListener('abort', abort);
      this.pending = { id, take: (answer) => resolve(read(answer.trim())) };
      call.progress({ text: 'waiting for the operator', question: { id, text } });
      this.questions.next(text);
    }).finally(() => {
      withdraw();
      call.progress({ text: 'going on' });
    });
  }

  /** For something to be done, which any answer but a no confirms. */
  tell(call: Call, text: string): Promise<void> {
    return this.ask(call, `${text} Then press Enter.`, (answer) => {
      if (/^(n|no|stop|cancel)$/i.test(answer)) throw new InputError('to stop here, run qcfm cancel');
    });
  }

  /** With `id`, an answer that comes late cannot be taken for that of the next question. */
  answer(text: string, id: number | undefined): number {
    const { pending } = this;
    if (!pending || (id ?? pending.id) !== pending.id) throw new Refusal('no such question is waiting for an answer');
    pending.take(text);
    this.pending = undefined;
    return pending.id;
  }
}
