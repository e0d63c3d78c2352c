export { agwStub } from './main.ts';
