// `splice` would make an array of what it removes, at several times the cost.

export function insert(items: string[], at: number, item: string): void {
  for (let to = items.length; to > at; to--) items[to] = items[to - 1] ?? '';
  items[at] = item;
}

export function extract(items: string[], at: number): string {
  const item = items[at] ?? '';
  for (let to = at + 1; to < items.length; to++) items[to - 1] = items[to] ?? '';
  items.pop();
  return item;
}
