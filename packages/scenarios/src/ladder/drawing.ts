// What a browser may import.
export type { Markup } from './html.ts';
export * from './ladder.ts';
export { LADDER_STYLE } from './style.ts';
