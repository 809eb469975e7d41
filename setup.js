// Installs and builds whatever is missing or stale, so that `npm start` and `npm test` work on a fresh clone.
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import process from 'node:process';

process.chdir(import.meta.dirname);

const BUILT = 'dist/.built';
const changed = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0);
const newest = (folder) =>
  Math.max(changed(folder), ...readdirSync(folder, { recursive: true }).map((f) => changed(join(folder, f))));

// Without --install-links, npm leaves a global install from git as a link to a temporary clone, which it then deletes.
const { _PACOTE_NO_PREPARE_: fromGit, npm_config_global: globally, npm_config_install_links: copied } = process.env;
if (fromGit && globally === 'true' && copied !== 'true') {
  process.stderr.write('To install qcfm globally from a git URL, add --install-links to the npm command.\n');
  process.exit(1);
}

// A global install from git passes its own settings down, and they must not apply to the install in this folder.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^npm_config_(global|location|prefix)$/.test(name)),
);

function run(command, ...args) {
  const { status } = spawnSync(command, args, { stdio: ['ignore', 2, 2], env });
  if (status !== 0) process.exit(status ?? 1);
}

/** The page and its libraries become one script and one style sheet, so that it fetches nothing from outside. */
async function bundlePage() {
  const { buildSync } = await import('esbuild');
  const entryPoints = ['src/web/page/main.tsx', 'src/web/page/style/main.css'];
  buildSync({ entryPoints, entryNames: '[name]', outdir: 'dist/page', bundle: true, minify: true, format: 'esm' });
  cpSync('src/web/page/index.html', 'dist/page/index.html');
  for (const name of ['preact', 'uplot']) cpSync(`node_modules/${name}/LICENSE`, `dist/page/LICENSE-${name}`);
  rmSync('dist/src/web/page', { recursive: true });
}

/** Those that a PDF embeds. */
function copyFonts() {
  for (const file of ['ttf/DejaVuSans.ttf', 'ttf/DejaVuSans-Bold.ttf', 'LICENSE'])
    cpSync(`node_modules/dejavu-fonts-ttf/${file}`, `dist/fonts/${basename(file)}`);
}

// As npm's prepare script this runs inside an install, which must not start another.
const outdated =
  process.env.npm_lifecycle_event !== 'prepare' &&
  changed('package-lock.json') > changed('node_modules/.package-lock.json') + 1000;
if (outdated || !existsSync('node_modules/typescript')) {
  process.stderr.write('Installing dependencies. SQLite may have to be compiled, which takes a minute or two.\n');
  run('npm', 'ci', '--include=dev');
}
if (Math.max(newest('src'), newest('drivers'), changed('tsconfig.json'), changed('setup.js')) > changed(BUILT)) {
  rmSync('dist', { recursive: true, force: true });
  run(process.execPath, 'node_modules/typescript/bin/tsc');
  await bundlePage();
  copyFonts();
  chmodSync('dist/src/cli/main.js', 0o755);
  writeFileSync(BUILT, '');
}
