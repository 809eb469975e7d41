import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

const BASE = ['physics', 'common', 'record'];
const METER = [...BASE, 'config', 'store', 'meter'];
/** The folders of src that each folder may import. Data goes one way: drivers, pipeline, store, then publish and web. */
const ALLOWED = {
  physics: [],
  common: ['physics', 'record'],
  tables: ['physics', 'common', 'record'],
  record: ['physics', 'common', 'drivers'],
  pipeline: [...BASE, 'drivers'],
  config: [...BASE, 'drivers', 'pipeline'],
  store: [...BASE, 'pipeline'],
  report: [...BASE, 'pipeline'],
  meter: [...METER, 'drivers', 'pipeline'],
  metrology: [...BASE, 'drivers', 'pipeline', 'config', 'store', 'tables', 'report'],
  lab: [...BASE, 'drivers', 'pipeline', 'config', 'store', 'metrology', 'report'],
  bench: [...METER, 'drivers'],
  procedures: [...METER, 'drivers', 'pipeline', 'bench', 'metrology'],
  worker: [...BASE, 'config', 'store', 'lab', 'metrology'],
  control: [...METER, 'bench', 'procedures', 'lab', 'worker'],
  publish: [...METER, 'control'],
  web: [...METER, 'pipeline', 'bench', 'procedures', 'control', 'worker', 'lab', 'report'],
  simulator: ['physics', 'common', 'record', 'drivers'],
  service: ['common'],
  tools: ['physics', 'config'],
};
const NODE_GLOBALS = [
  'AbortController',
  'process',
  'console',
  'performance',
  'fetch',
  'Buffer',
  'URL',
  'queueMicrotask',
  'setImmediate',
  'setTimeout',
  'clearTimeout',
  'setInterval',
  'clearInterval',
  'gc',
];
const LAYERS = [...Object.keys(ALLOWED), 'drivers', 'cli', 'daemon'];
const forbid = (files, ...patterns) => ({
  files,
  rules: { 'no-restricted-imports': ['error', { patterns: patterns.flat() }] },
});

/** What some folders may not import even from those. */
const ALSO_FORBIDDEN = {
  physics: { regex: '^(?!\\./|\\.\\./|ml-matrix$)', message: 'src/physics does no I/O.' },
  common: { regex: '/record/(?!flow-unit)', message: 'Of the record, src/common knows only the unit of flow.' },
  bench: { regex: '/meter/meter\\.js$', message: 'The bench sees the meter through meter/views.ts.' },
  procedures: { regex: '/meter/meter\\.js$', message: 'A procedure sees the meter through meter/views.ts.' },
  publish: { regex: '/meter/meter\\.js$', message: 'A publisher sees the meter through meter/views.ts.' },
  web: { regex: '/meter/meter\\.js$', message: 'The page sees the meter through meter/views.ts.' },
};
const NO_SRC = { regex: '(^|/)src/', message: 'drivers imports nothing from src.' };
/** The line layer knows no instrument, and one kind of instrument no other. */
const DRIVER_KINDS = ['pressure', 'temperature', 'flow', 'valves'];

const directions = Object.entries(ALLOWED).map(([layer, allowed]) => {
  const others = LAYERS.filter((other) => other !== layer && !allowed.includes(other));
  const message = `src/${layer} may import only: ${allowed.join(', ') || 'itself'}.`;
  return forbid(
    [`src/${layer}/**`],
    { regex: `^(\\.\\./)+(${others.join('|')})[/.]`, message },
    ALSO_FORBIDDEN[layer] ?? [],
  );
});

const driverDirections = [
  forbid(['drivers/**'], NO_SRC),
  forbid(['drivers/line/**'], { regex: '^\\.\\./', message: 'drivers/line imports only itself.' }),
  ...DRIVER_KINDS.map((kind) => {
    const others = DRIVER_KINDS.filter((other) => other !== kind);
    return forbid([`drivers/${kind}/**`], NO_SRC, {
      regex: `^\\.\\./(${others.join('|')})/`,
      message: 'Kinds of driver keep apart.',
    });
  }),
];

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: ['src/**/*.{ts,tsx}', 'drivers/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
      'no-duplicate-imports': 'error',
      'no-restricted-syntax': [
        'error',
        {
          selector: 'VariableDeclarator[id.type="ArrayPattern"][init.type="ArrayExpression"]',
          message: 'Name one thing a line.',
        },
      ],
    },
  },
  {
    files: ['test/bench/**', 'test/support/**/*.js'],
    languageOptions: { globals: Object.fromEntries(NODE_GLOBALS.map((name) => [name, 'readonly'])) },
  },
  ...directions,
  ...driverDirections,
  // The page calls these too, so they have no terminal and no exit code.
  {
    files: ['src/{physics,record,metrology,lab,bench,procedures,report}/**'],
    rules: { 'no-restricted-globals': ['error', 'process', 'console'] },
  },
);
