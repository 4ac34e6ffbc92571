existingSecrets: [ldap]
config:
  name: hr
  kafka: { brokers: "kafka.kafka:9092" }
  redis: { url: "redis://redis.redis:6379" }
  ldap:
    url: ldaps://ldap.example.com
    bindDn: cn=ldapsync,dc=example,dc=com
    passwordFile: /run/secrets/ldapsync/ldap/password
  sources:
    - topic: hr.people
  entities:
    person:
      base: dc=example,dc=com
      key: employeeNumber
      objectClasses: [inetOrgPerson]
      rdn: uid
      parent: ou=people,dc=example,dc=com
      attributes:
        uid: "{{ uid | downcase }}"
        cn: "{{ givenName }} {% if middleName %}{{ middleName }} {% endif %}{{ familyName }}"
        sn: "{{ familyName }}"
        postalAddress: |
          {{ address.street }}
          {{ address.city }}
