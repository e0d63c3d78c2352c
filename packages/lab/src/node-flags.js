// JavaScript, because the build reads it too: V8 takes a code cache only with the flags that it was made with.

/** V8 would let a busy node keep 32 MiB for new objects, and garbage of up to three times what it holds. */
export const NODE_FLAGS = ['--max-semi-space-size=8', '--heap-growing-percent=40'];
