import { BASE } from '../../deploy/local/directories/directory.js';

export const GROUPS = `ou=groups,${BASE}`;

export const PERSON = {
  base: BASE,
  key: 'employeeNumber',
  objectClasses: ['inetOrgPerson'],
  rdn: 'uid',
  parent: `ou=people,${BASE}`,
  attributes: {
    uid: '{{ uid }}',
    cn: '{{ givenName }} {{ familyName }}',
    givenName: '{{ givenName }}',
    sn: '{{ familyName }}',
    mail: '{{ mail }}',
    title: '{{ title }}',
    telephoneNumber: '{{ phone }}',
    departmentNumber: '{{ department }}',
    postalAddress: '{{ address }}',
  },
};
