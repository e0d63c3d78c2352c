export { icscf } from './main.ts';
