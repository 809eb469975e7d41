// A procedure's questions at the terminal. Anyone else may answer them first, with qcfm answer or over MQTT.
import { createInterface, type Interface } from 'node:readline';
import { InputError, messageOf } from '../../common/errors.js';
import { callDaemon } from '../../control/socket-client.js';
import type { Progress } from '../../bench/call.js';
import { warn } from '../output.js';

const MOST_WAITING = 100;

export class Dialogue {
  private input?: Interface;
  private question?: Progress['question'];
  /** Lines from a pipe wait for their questions. At a terminal, one that is typed too early is no answer. */
  private readonly lines: string[] = [];
  private answered?: number;
  private isSending = false;
  private hasEnded = false;

  constructor(private readonly stateDir: string) {}

  show(question: Progress['question']): void {
    const isNew = question !== undefined && question.id !== this.question?.id;
    this.question = question;
    if (!isNew) return;
    process.stderr.write(`${question.text}\n`);
    this.input ??= createInterface(process.stdin)
      .on('line', (line) => {
        if (this.question ?? !process.stdin.isTTY) this.lines.push(line);
        // A pipe may never end, as from `yes`.
        if (this.lines.length > MOST_WAITING) this.input?.pause();
        void this.send();
      })
      .on('close', () => {
        this.hasEnded = true;
        void this.send();
      });
    void this.send();
  }

  close(): void {
    this.question = undefined;
    this.input?.close();
    if (this.input) process.stdin.destroy();
  }

  private async send(): Promise<void> {
    const { question } = this;
    if (!question || this.isSending || question.id === this.answered) return;
    const text = this.lines.shift();
    if (!this.lines.length && !this.hasEnded) this.input?.resume();
    if (text === undefined)
      return void (this.hasEnded && warn('there is no input here; answer with qcfm answer, or stop with qcfm cancel'));
    this.isSending = true;
    try {
      await callDaemon(this.stateDir, 'answer', { text, question: question.id });
      this.answered = question.id;
    } catch (error) {
      warn(messageOf(error));
      if (!(error instanceof InputError)) this.answered = question.id;
    }
    this.isSending = false;
    return this.send();
  }
}
