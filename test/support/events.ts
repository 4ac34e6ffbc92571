type Fields = Record<string, unknown>;

/** An upsert that the default configuration accepts. */
export const hire = (id: string, data: Fields = {}, version?: number | string) => ({
  id,
  op: 'upsert',
  version,
  data: { uid: id.toLowerCase(), givenName: 'Ada', familyName: 'Ng', ...data },
});

export const patch = (id: string, data: Fields, version?: number | string) => ({ id, op: 'patch', version, data });

export const leave = (id: string, version?: number | string) => ({ id, op: 'delete', version });

/** Overrides for the default configuration's one entity. */
export const person = (settings: Fields) => ({ entities: { person: settings } });

export const unit = (name: string, parent: string) =>
  `dn: ou=${name},${parent}\nobjectClass: organizationalUnit\nou: ${name}\n\n`;
