export { pgwStub } from './main.ts';
export { pgwUserPlane } from './user-plane/main.ts';
