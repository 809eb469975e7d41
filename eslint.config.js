import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

/** The folders of src that each folder may import. Data goes one way: drivers, pipeline, store, then publish and web. */
const ALLOWED = {
  physics: [],
  common: ['physics'],
  tables: ['physics', 'common'],
  pipeline: ['physics', 'common', 'drivers'],
  config: ['physics', 'common', 'drivers', 'pipeline'],
  store: ['physics', 'common', 'pipeline'],
  control: ['physics', 'common', 'drivers', 'pipeline', 'config', 'store'],
  publish: ['physics', 'common', 'pipeline', 'config', 'store', 'control'],
  web: ['physics', 'common', 'pipeline', 'config', 'store', 'control'],
  report: ['physics', 'common', 'pipeline'],
  simulator: ['physics', 'common', 'drivers'],
  service: ['common'],
  tools: ['physics', 'config'],
};
const NODE_GLOBALS = ['process', 'console', 'performance', 'fetch', 'setInterval', 'clearInterval', 'gc'];
const LAYERS = [...Object.keys(ALLOWED), 'drivers', 'cli', 'daemon'];
const forbid = (files, ...patterns) => ({ files, rules: { 'no-restricted-imports': ['error', { patterns }] } });

const directions = Object.entries(ALLOWED).map(([layer, allowed]) =>
  forbid(
    [`src/${layer}/**`],
    {
      regex: `^(\\.\\./)+(${LAYERS.filter((other) => other !== layer && !allowed.includes(other)).join('|')})[/.]`,
      message: `src/${layer} may import only: ${allowed.join(', ') || 'itself'}.`,
    },
    ...(layer === 'physics' ? [{ regex: '^(?!\\./|\\.\\./|ml-matrix$)', message: 'src/physics does no I/O.' }] : []),
  ),
);

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: ['src/**/*.ts', 'drivers/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/explicit-module-boundary-types': 'error',
    },
  },
  {
    files: ['test/bench/**'],
    languageOptions: { globals: Object.fromEntries(NODE_GLOBALS.map((name) => [name, 'readonly'])) },
  },
  ...directions,
  forbid(['drivers/**'], { regex: '(^|/)src/', message: 'drivers imports nothing from src.' }),
);
