export { scscf } from './main.ts';
