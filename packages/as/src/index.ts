export { applicationServer } from './main.ts';
