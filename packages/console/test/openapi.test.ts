import { readFileSync } from 'node:fs';
import { Validator } from '@seriousme/openapi-schema-validator';
import { expect, test } from 'vitest';

const document = () => JSON.parse(readFileSync(new URL('../../../docs/openapi.json', import.meta.url), 'utf8'));

test('an outside validator accepts the document, and not a damaged one', async () => {
  expect(await new Validator().validate(document())).toEqual({ valid: true });
  const damaged = document();
  delete damaged.paths['/api/lab'].get.responses[200].description;
  expect(await new Validator().validate(damaged)).toMatchObject({ valid: false });
});

test('each operation has an id of its own, and describes the parameters of its path', () => {
  const ids = [];
  for (const [path, operations] of Object.entries(document().paths)) {
    for (const { operationId, parameters } of Object.values(operations)) {
      ids.push(operationId);
      const described = parameters.filter((parameter) => parameter.in === 'path').map(({ name }) => `{${name}}`);
      expect(described, path).toEqual(path.match(/{\w+}/g) ?? []);
    }
  }
  expect(ids).toEqual([...new Set(ids)]);
});
