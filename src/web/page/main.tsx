// The page: its frame, and which screen each address shows.
import { render, type VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { Commissioning } from './commissioning/checklist.js';
import { JobPage } from './job/job-page.js';
import { LiveView } from './live/live-view.js';
import { BenchBar } from './parts/bench-bar.js';
import { TextField } from './parts/fields.js';
import { LoggedIn, Login, useSession } from './parts/login.js';
import { CertificatePage } from './records/certificate-page.js';
import { ChecksPage } from './records/checks.js';
import { ItemPage } from './records/item-page.js';
import { Search } from './records/search.js';
import { SweepPage } from './records/sweep-page.js';
import { useAttention } from './state/attention.js';
import { TOKEN } from './state/daemon.js';
import { Daemon, useDaemon } from './state/live.js';
import { addressOf, useRoute } from './state/route.js';
import { useKept } from './state/shared.js';

const TABS = [
  ['live', 'Live view'],
  ['jobs', 'Jobs'],
  ['checks', 'Checks'],
  ['commissioning', 'Commissioning'],
] as const;

function screenAt([kind, name, step]: readonly string[], storeId: string): { title: string; screen: VNode } {
  if (kind === 'commissioning') return { title: 'Commissioning', screen: <Commissioning /> };
  if (kind === 'checks') return { title: 'Checks', screen: <ChecksPage /> };
  if (kind === 'jobs' && name)
    return { title: `Job ${name}`, screen: <JobPage key={name} number={name} step={step} storeId={storeId} /> };
  if (kind === 'items' && name) return { title: `Item ${name}`, screen: <ItemPage key={name} serial={name} /> };
  if (kind === 'sweeps' && name) return { title: `Sweep ${name}`, screen: <SweepPage key={name} number={name} /> };
  if (kind === 'certificates' && name)
    return { title: `Certificate ${name}`, screen: <CertificatePage key={name} number={name} /> };
  return kind === 'jobs' ? { title: 'Jobs', screen: <Search /> } : { title: '', screen: <LiveView /> };
}

function Token(): VNode {
  const [token, setToken] = useKept(TOKEN, '');
  return <TextField label="Token" type="password" value={token} onChange={setToken} />;
}

function Page(): VNode {
  const daemon = useDaemon();
  const { snapshot, last, isGone } = daemon;
  const path = useRoute();
  const { title, screen } = screenAt(path, last?.status.store_id ?? '');
  const tab = title === '' ? 'live' : (TABS.find(([name]) => name === path[0])?.[0] ?? 'jobs');
  const session = useSession();
  const mustLogIn = last?.needsLogin === true && !session;
  const main = useRef<HTMLElement>(null);
  useAttention(daemon, title);
  // A keyboard or a screen reader would otherwise be left on a link that is gone.
  useEffect(() => {
    if (document.activeElement === document.body) main.current?.focus({ preventScroll: true });
  }, [path.join('/')]);
  return (
    <Daemon.Provider value={daemon}>
      <header>
        <h1>
          qcfm <span class="soft">{last?.status.id}</span>
        </h1>
        <nav aria-label="Screens">
          {TABS.map(([name, text]) => (
            <a href={addressOf(name)} aria-current={name === tab ? 'page' : undefined}>
              {text}
            </a>
          ))}
        </nav>
        {last?.needsToken && <Token />}
        {last?.needsLogin && session && <LoggedIn {...session} />}
      </header>
      <main ref={main} tabIndex={-1}>
        <p id="gone" class="banner bad" role="alert" hidden={!isGone}>
          ✕ No contact with the daemon. Nothing on this page is live. Trying again…
        </p>
        {last?.status.is_simulated && (
          <p id="simulated" class="soft">
            SIMULATED: these instruments are the simulator's.
          </p>
        )}
        {snapshot && <BenchBar snapshot={snapshot} isLiveView={tab === 'live'} />}
        {mustLogIn && <Login />}
        {(tab === 'live' || (last && !mustLogIn)) && screen}
      </main>
    </Daemon.Provider>
  );
}

render(<Page />, document.body.appendChild(document.createElement('div')));
