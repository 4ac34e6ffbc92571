#!/usr/bin/env bash
# Installs Debian packages, but neither starts nor enables the services that they bring.
set -euo pipefail
shopt -s extglob
export DEBIAN_FRONTEND=noninteractive PATH=$PATH:/usr/sbin:/sbin

# One run at a time, or each would put back the other's policy.
exec 9<"$0"
flock 9

policy=/usr/sbin/policy-rc.d
saved_policy=$policy.before-ldapsync

installed_packages() { dpkg-query --show --showformat '${db:Status-Status} ${binary:Package}\n' | sed -n 's/^installed //p' | sort; }
packages_before=$(installed_packages)

forbid_service_starts() {
  if [[ -e $policy || -L $policy ]]; then mv --no-clobber "$policy" "$saved_policy"; fi
  printf '#!/bin/sh\nexit 101\n' >"$policy"
  chmod +x "$policy"
}

restore_policy() {
  rm -f "$policy"
  if [[ -e $saved_policy || -L $saved_policy ]]; then mv "$saved_policy" "$policy"; fi
}

disable_new_services() {
  comm -13 <(echo "$packages_before") <(installed_packages) | xargs --no-run-if-empty dpkg-query --listfiles |
    while read -r file; do
      case $file in
        /etc/init.d/*) update-rc.d "${file##*/}" disable ;;
        */systemd/system/*.@(service|socket|timer|target))
          if command -v systemctl >/dev/null; then systemctl --root=/ --quiet disable "${file##*/}"; fi ;;
      esac || echo "Could not disable ${file##*/}: it may start at the next boot." >&2
    done
}

trap 'restore_policy; disable_new_services' EXIT
forbid_service_starts
apt-get update --quiet || echo 'Going on with the package lists at hand.' >&2
apt-get install --quiet --yes --no-install-recommends --no-upgrade --no-remove -o DPkg::Lock::Timeout=300 "$@" 9<&-
