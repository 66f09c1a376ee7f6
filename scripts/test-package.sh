#!/bin/sh
# Installs the package outside the checkout, from its tarball and from a git URL, and tries its commands.
set -eu
checkout=$(cd "$(dirname "$0")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

try_source() {
	project=$work/$1
	mkdir "$project"
	(cd "$project" && npm init --yes >/dev/null && npm install --prefer-offline --no-audit --no-fund --loglevel=error "$2")
	(cd "$checkout" && CLAWDIE_INSTALLED_BIN=$project/node_modules/.bin npx vitest run --config test/package/vitest.config.ts)
}

(cd "$checkout" && npm pack --silent --pack-destination "$work" >/dev/null)
try_source tarball "$work"/clawdie-*.tgz
try_source git "git+file://$checkout"
