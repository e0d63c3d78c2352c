import { ROLES } from '@reims/runtime';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { graphOf } from '../browser/topology/graph.ts';
import { layOut } from '../browser/topology/layout.ts';

const node = (name, role, links = {}, state = 'running') => ({
  name,
  role,
  state,
  figures: {},
  links: Object.entries(links).map(([peer, up]) => ({ peer, up, protocol: 'sip' })),
});

test('a link is down if either end says so, or is out', () => {
  const { edges } = graphOf(
    [
      node('i', 'icscf', { a: true, b: true, c: true, d: true }),
      node('a', 'scscf', { i: true }),
      node('b', 'scscf', { i: false }),
      node('c', 'scscf', { i: true }, 'frozen'),
      node('d', 'scscf', {}, 'external'),
    ],
    [],
  );
  expect(Object.fromEntries(edges.map(({ ends, up }) => [ends[1], up]))).toEqual({
    a: true,
    b: false,
    c: false,
    d: true,
  });
});

test('any list of nodes is drawn whole, wide or narrow, with no box on another', () => {
  const apart = (a, b) => a.x + a.width <= b.x || a.y + a.height <= b.y;
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...ROLES), { minLength: 1, maxLength: 25 }), fc.boolean(), (roles, narrow) => {
      const nodes = roles.map((role, index) => node(`n${index}`, role, index > 0 ? { [`n${index >> 1}`]: true } : {}));
      const { vertices, edges } = graphOf(nodes, []);
      const { boxes, paths, width, height } = layOut(vertices, edges, narrow);
      expect([boxes.length, paths.length]).toEqual([vertices.length, edges.length]);
      expect(paths.filter(({ d }) => /NaN|undefined/.test(d))).toEqual([]);
      expect(boxes.every((a) => a.x >= 0 && a.y >= 0 && a.x + a.width <= width && a.y + a.height <= height)).toBe(true);
      expect(boxes.every((a) => boxes.every((b) => a === b || apart(a, b) || apart(b, a)))).toBe(true);
    }),
  );
});
