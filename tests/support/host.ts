import { threadHost } from '../../src/node/thread-host.js';

/** For calling a task's functions in the test's own thread. */
export const host = threadHost();
