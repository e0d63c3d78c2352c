const { REIMS_FUZZ_SEED: fuzzSeed, REIMS_FUZZ_FACTOR: factor = '1' } = process.env;

/** The parameters of a property: the same in every `npm test`, and with a new seed and more runs in `npm run fuzz`. */
export const seeded = (seed: number, runs: number) => ({
  seed: Number(fuzzSeed ?? seed),
  numRuns: runs * Number(factor),
});
