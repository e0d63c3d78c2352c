import { expect, test } from 'vitest';
import { LocalNode } from '../src/peer/local.ts';

test('a node that is started anew at once has a higher Origin-State-Id', () => {
  const options = { host: 'a.example', realm: 'example', address: '127.0.0.1', port: 0, applications: [], peers: [] };
  const [first, second] = [new LocalNode(options), new LocalNode(options)];
  expect(second.originStateId).toBeGreaterThan(first.originStateId);
});
