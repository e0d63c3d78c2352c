import fc from 'fast-check';

const edits = fc.array(fc.tuple(fc.nat(), fc.nat(255)), { maxLength: 4 });

/** The bytes of a sample, changed here and there, or cut. */
export const damaged = (samples) =>
  fc.oneof(
    { weight: 1, arbitrary: fc.uint8Array({ maxLength: 80 }).map((bytes) => Buffer.from(bytes)) },
    {
      weight: 9,
      arbitrary: fc
        .tuple(fc.constantFrom(...samples), edits, fc.option(fc.nat(), { freq: 2 }))
        .map(([sample, changes, cut]) => {
          const bytes = Buffer.from(sample.bytes);
          for (const [at, value] of changes) bytes[at % bytes.length] = value;
          return bytes.subarray(0, cut === null ? undefined : cut % bytes.length);
        }),
    },
  );
