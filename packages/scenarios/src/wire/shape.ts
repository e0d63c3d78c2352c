import { inspect, isDeepStrictEqual } from 'node:util';

/** A test of one value, with the words for what it wants. */
export class Test<Value> {
  constructor(
    readonly wants: string,
    readonly holds: (value: Value) => boolean,
  ) {}
}

/**
 * What is expected of a value. An object names only the fields that matter. An array wants each of its items
 * somewhere in the value, or, when it is empty, no items at all. `undefined` means absent, never "anything".
 */
export type Shape<Value> = Test<Value> | Plain<NonNullable<Value>> | undefined;

type Plain<Value> = Value extends string
  ? Value | RegExp
  : Value extends Buffer | Date
    ? Value
    : Value extends readonly (infer Item)[]
      ? readonly Shape<Item>[]
      : Value extends object
        ? Fields<Value>
        : Value;

export type Fields<Value> = { readonly [Key in keyof Value]?: Shape<Value[Key]> };

const isAbsent = (value: unknown) => value === undefined || (Array.isArray(value) && value.length === 0);

export const absent = new Test<unknown>('absent', isAbsent);
export const present = new Test<unknown>('present', (value) => !isAbsent(value));

export const containing = (text: string) =>
  new Test<string | undefined>(`containing ${show(text)}`, (value) => value?.includes(text) ?? false);

export const above = (limit: number) =>
  new Test<number | undefined>(`above ${limit}`, (value) => value !== undefined && value > limit);

export const items = (count: number) =>
  new Test<readonly unknown[] | undefined>(`of ${count} items`, (value = []) => value.length === count);

export const not = (shape: unknown) =>
  new Test<unknown>(`not ${describe(shape)}`, (value) => difference(shape, value) !== undefined);

/** Any other test: `where('even', (n) => n % 2 === 0)`. */
export const where = <Value>(wants: string, holds: (value: Value) => boolean) => new Test(wants, holds);

const isRecord = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null && Object.getPrototypeOf(value) === Object.prototype;

/** The first way in which the value differs from the shape, if there is one. */
export function difference(shape: unknown, value: unknown, path = ''): string | undefined {
  if (isRecord(shape) && typeof value === 'object' && value !== null) {
    return Object.entries(shape)
      .map(([key, inner]) => difference(inner, Reflect.get(value, key), path ? `${path}.${key}` : key))
      .find(Boolean);
  }
  if (Array.isArray(shape) && Array.isArray(value) && shape.length > 0 && value.length > 0) {
    const lacking = shape.find((item) => value.every((candidate) => difference(item, candidate)));
    return lacking === undefined ? undefined : difference(lacking, value[0], `${path}[0]`);
  }
  return holds(shape, value) ? undefined : `${path} is ${isAbsent(value) ? 'absent' : showFound(path, value)}`;
}

function holds(shape: unknown, value: unknown): boolean {
  if (shape === undefined) return isAbsent(value);
  if (shape instanceof Test) return shape.holds(value);
  if (shape instanceof RegExp) return typeof value === 'string' && value.search(shape) >= 0;
  return isDeepStrictEqual(shape, value);
}

export function describe(shape: unknown): string {
  if (shape === undefined) return absent.wants;
  if (shape instanceof Test) return shape.wants;
  if (Array.isArray(shape)) return `[${shape.map(describe).join(', ')}]`;
  if (!isRecord(shape)) return show(shape);
  const fields = Object.entries(shape);
  return `{${fields.map(([key, inner]) => `${key} ${describe(inner)}`).join(', ')}}`;
}

const show = (value: unknown) => inspect(value, { maxStringLength: 160, breakLength: Number.POSITIVE_INFINITY });

/** These words go into reports, and bytes, groups and credentials may hold a secret. */
function showFound(path: string, value: unknown): string {
  return typeof value === 'object' || /authenticat|authorization$|ha1/i.test(path) ? 'something else' : show(value);
}
