export { pcscf } from './main.ts';
