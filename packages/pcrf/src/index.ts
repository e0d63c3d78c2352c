export { pcrf } from './main.ts';
