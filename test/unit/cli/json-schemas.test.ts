import { expect, test } from 'vitest';
import { jsonSchemas } from '../../../src/cli/json-schemas.js';

test.each(Object.entries(jsonSchemas()))('schemas/%s is current (npm run schemas writes it)', async (name, text) => {
  await expect(text).toMatchFileSnapshot(`../../../schemas/${name}`);
});
