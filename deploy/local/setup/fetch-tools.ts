// Fetches ahead of time what `npm run test:deploy` would fetch as it goes.
import { TOOLS, tool } from './tools.js';

for (const name of TOOLS) await tool(name);
