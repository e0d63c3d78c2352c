export { Modem } from './modem.ts';
export * from './options.ts';
