// A test process lives on when vitest alone is killed, and would keep its servers and workers with it.
process.once('disconnect', () => process.kill(process.pid, 'SIGKILL'));
