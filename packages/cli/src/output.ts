export function printJson(value: unknown): void {
  console.log(JSON.stringify(value, null, 2));
}

/** Lines up the columns. Control characters in a cell are not passed on to the terminal. */
export function table(rows: readonly (readonly string[])[], indent = ''): string {
  const cells = rows.map((row) => row.map((cell) => cell.replace(/\p{Cc}/gu, '?')));
  const widths: number[] = [];
  for (const row of cells) for (const [at, cell] of row.entries()) widths[at] = Math.max(widths[at] ?? 0, cell.length);
  const line = (row: string[]) => row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join('  ');
  return cells.map((row) => `${indent}${line(row)}`.trimEnd()).join('\n');
}

/** `hasColors` heeds NO_COLOR and TERM. */
export const wantsColour = (): boolean => process.stdout.isTTY === true && process.stdout.hasColors();

/** The command as its user types it. Whoever came through npm has no `reims` on the path. */
export const REIMS = process.env.npm_command ? 'npx reims' : 'reims';
