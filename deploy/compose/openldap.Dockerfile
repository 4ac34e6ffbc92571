# An OpenLDAP for the demo: dc=example,dc=com, with the departments that the demo's events name.
FROM docker.io/library/debian:12-slim
COPY seed.ldif /seed.ldif
# hadolint ignore=DL3008
RUN printf 'slapd slapd/%s\n' 'domain string example.com' 'password1 password secret' 'password2 password secret' >/answers \
  && debconf-set-selections /answers \
  && apt-get update \
  && DEBIAN_FRONTEND=noninteractive apt-get install --yes --no-install-recommends slapd ldap-utils \
  && rm -rf /var/lib/apt/lists/* \
  && slapadd -n 1 -l /seed.ldif \
  && chown -R openldap:openldap /var/lib/ldap
CMD ["slapd", "-d", "none", "-h", "ldap:///", "-u", "openldap", "-g", "openldap"]
