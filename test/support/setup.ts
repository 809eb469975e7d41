import fc from 'fast-check';

fc.configureGlobal({ seed: 20050106, numRuns: 200 });
