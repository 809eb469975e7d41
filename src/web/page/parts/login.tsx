// Logging in, and signing. Neither is shown until the laboratory has named its people.
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Session } from '../../sessions.js';
import { logIn, logOut, SESSION } from '../state/daemon.js';
import { useContact } from '../state/live.js';
import { useKept } from '../state/shared.js';
import { useAction } from '../state/work.js';
import { Button, Form, OutcomeOf, Panel } from './blocks.js';
import { TextField } from './fields.js';

export const useSession = (): Session | null => useKept<Session | null>(SESSION, null)[0];

export function Login(): VNode {
  const [name, setName] = useState('');
  const [password, setPassword] = useState('');
  const action = useAction('login');
  const submit = (): void => action.run(() => logIn(name, password).finally(() => setPassword('')));
  return (
    <Panel id="login" title="Log in">
      <p class="soft">Without a login you can watch the flow and stop the gas.</p>
      <Form onSubmit={submit}>
        <TextField label="Name" value={name} onChange={setName} />
        <TextField label="Password" type="password" value={password} onChange={setPassword} />
        <Button kind="main" disabled={action.isBusy}>
          Log in
        </Button>
      </Form>
      <OutcomeOf action={action} />
    </Panel>
  );
}

export function LoggedIn({ name, role }: Session): VNode {
  return (
    <div id="logged-in" class="row">
      <span>
        {name}, {role}
      </span>
      <Button onClick={() => void logOut().catch(() => undefined)}>Log out</Button>
    </div>
  );
}

interface Signatory {
  /** Left out where the login says who it is. It throws if nobody is named. */
  readonly by: () => string | undefined;
  readonly field: VNode;
  readonly maySign: boolean;
  readonly forget: () => void;
}

/** What is typed is kept under `key`. */
export function useSignatory(key: string): Signatory {
  const [typed, setTyped] = useKept(`signatory of ${key}`, '');
  const session = useSession();
  const forget = (): void => setTyped('');
  if (useContact().last?.needsLogin) {
    const maySign = session?.role === 'signatory';
    const field = <span>{maySign ? `Signatory: ${session.name}` : 'Only a signatory can do this.'}</span>;
    return { by: () => undefined, field, maySign, forget };
  }
  function by(): string {
    if (!typed.trim()) throw new Error('“Signatory” is missing');
    return typed;
  }
  return {
    by,
    field: <TextField label="Signatory" isRequired value={typed} onChange={setTyped} />,
    maySign: true,
    forget,
  };
}
