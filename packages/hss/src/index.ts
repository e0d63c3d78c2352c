export { hss } from './main.ts';
