export { pgwStub } from './main.ts';
