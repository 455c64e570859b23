#!/bin/sh
# Installs what the tests need and pip can't give: two browsers, PostgreSQL and Open3D's libraries.
set -eu

if ! command -v apt-get >/dev/null; then
    echo "No apt-get here: install PostgreSQL, nginx, libusb and libGL yourself."
    exit 0
fi

missing=""
for package in postgresql nginx-light libusb-1.0-0 libgl1 libegl1 libgomp1 fonts-dejavu-core; do
    dpkg -s "$package" >/dev/null 2>&1 || missing="$missing $package"
done
# Ubuntu has neither package. There the tests use Playwright's own Chromium, and skip Firefox.
if grep -qx 'ID=debian' /etc/os-release; then
    for browser in chromium firefox-esr; do
        command -v "$browser" >/dev/null || missing="$missing $browser"
    done
fi
[ -n "$missing" ] || exit 0

[ "$(id -u)" = 0 ] && root="" || root="sudo"
echo "Installing$missing"
$root apt-get update -qq
# shellcheck disable=SC2086
$root env DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends $missing >/dev/null
