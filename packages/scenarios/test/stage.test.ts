import { configOfNode, nodeNamed } from '@reims/runtime';
import { expect, test } from 'vitest';
import { SCENARIOS } from '../src/catalog/index.ts';
import { configOfStage } from '../src/stage-config.ts';
import { Journal } from '../src/story/journal.ts';

const STAGE = { nodes: ['scscf1', 'scscf2'], settings: { sip: { t1Ms: 100, timerCMs: 1000 } }, trustPeers: ['scscf2'] };

test("a lab has only the story's nodes, and --set wins over the story but not over --no-restoration", () => {
  const config = configOfStage(
    STAGE,
    { set: ['sip.t1Ms=7', 'restoration.scscf=true'] },
    { restoration: { scscf: false } },
  );
  expect(config.nodes.map(({ name, capabilities }) => [name, capabilities])).toEqual([
    ['scscf1', [9001]],
    ['scscf2', [9002]],
  ]);
  expect([config.sip.t1Ms, config.sip.timerCMs, config.restoration.scscf]).toEqual([7, 1000, false]);
  expect(STAGE.nodes.map((name) => configOfNode(config, nodeNamed(config, name)).sip.trustedPeers)).toEqual([
    [],
    ['127.0.10.254'],
  ]);
});

test('a node that the story needs cannot be switched off', () => {
  expect(() => configOfStage(STAGE, { set: ['nodes.scscf1.enabled=false'] }, {})).toThrow('needs the node scscf1');
});

test('every scenario has an id of its own, and a switch that changes its lab', () => {
  expect(new Set(SCENARIOS.map(({ id }) => id)).size).toBe(SCENARIOS.length);
  for (const each of SCENARIOS)
    expect(configOfStage(each, {}, each.withoutRestoration)).not.toEqual(configOfStage(each, {}, {}));
});

test('an outage runs from the first fault to the first service after it', () => {
  const journal = new Journal();
  journal.fault('scscf1', 100);
  journal.fault('icscf1', 150);
  for (const time of [90, 340, 500]) journal.served('bob', time);
  journal.fault('scscf2', 600);
  expect(journal.outages).toEqual([
    { node: 'scscf1', durationMs: 240 },
    { node: 'scscf2', durationMs: null },
  ]);
});
