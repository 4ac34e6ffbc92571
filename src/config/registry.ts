import { z } from 'zod';
import { duration, text, url } from './scalars.js';
import { tls } from './tls.js';

export const schemaRegistry = z.strictObject({
  url: url('http', 'https').describe('Where the registry is.'),
  username: text.optional().describe('For basic authentication: a user, or an API key.'),
  password: text.optional().describe("That user's password, or the key's secret."),
  passwordFile: text.optional().describe('A file that holds the password.'),
  token: text.optional().describe('A bearer token, instead of a user.'),
  tokenFile: text.optional().describe('A file that holds the token. It is read for each request.'),
  tls: tls.prefault({}),
  timeout: duration.prefault('10s').describe('How long an answer may take before the registry counts as out.'),
});

export type RegistryConfig = z.output<typeof schemaRegistry>;
