export { Modem } from './modem.ts';
export * from './options.ts';
export { canBind } from './own-address.ts';
