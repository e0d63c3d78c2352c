export { ibcf } from './main.ts';
