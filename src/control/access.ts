// Who may give which command, once the laboratory has named its people. Stopping the gas needs nobody's login.
import { InputError, Refusal } from '../common/errors.js';
import type { Actor } from '../record/event.js';
import { filledIn } from '../record/laboratory.js';
import { type Caller, type CommandName, COMMANDS } from './contract.js';
import { NeedsLogin, type People } from './people.js';

export const LOG_IN = 'log in first';

export function actorOf(people: People, { via, login, account }: Caller): Actor {
  return { via, by: login === undefined ? undefined : people.find(login)?.name, account };
}

/** `isTowardSafety` is of a valve's movement. */
export function checkLogin(people: People, name: CommandName, actor: Actor, isTowardSafety: boolean): void {
  const isOpen = COMMANDS[name].needsNoLogin === true || isTowardSafety;
  if (people.areNamed && actor.via === 'page' && actor.by === undefined && !isOpen) throw new NeedsLogin(LOG_IN);
}

/** Gives the name that goes onto a certificate or its withdrawal, and the actor who has now shown who they are. */
export async function signatoryOf(
  people: People,
  typed: string | undefined,
  caller: Caller,
): Promise<{ name: string; actor: Actor }> {
  const actor = actorOf(people, caller);
  const named = typed ?? caller.login;
  if (named === undefined || filledIn(named) === undefined)
    throw new InputError("give the signatory's name; on the command line that is --authorise");
  if (!people.areNamed) return { name: named, actor };
  if (caller.via === 'mqtt')
    throw new Refusal(
      'only a signatory may do this, and no password may cross the broker; use the page or the command line',
    );
  if (caller.via !== 'page' && caller.password === undefined)
    throw new NeedsLogin('only a signatory may do this, with their password');
  const person =
    caller.via === 'page'
      ? people.find(caller.login ?? '')
      : await people.identify(named, caller.password ?? '', actor);
  if (!person || people.find(named)?.login !== person.login) throw new Refusal(`you are not logged in as ${named}`);
  if (person.role !== 'signatory') throw new Refusal(`only a signatory may do this, and ${person.name} is an operator`);
  return { name: person.name, actor: { ...actor, by: person.name } };
}
