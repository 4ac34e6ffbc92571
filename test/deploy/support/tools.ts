import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { run, type ToolName, tool } from '../../../deploy/local/index.js';

export const ROOT = fileURLToPath(new URL('../../..', import.meta.url));

/** Runs a tool in the project's folder. It throws when the tool finds fault. */
export async function use(name: ToolName, args: string[], input?: string): Promise<string> {
  const path = await tool(name);
  return run(path, args, { cwd: ROOT, input, env: { PYTHONPATH: join(path, '../..') } });
}
