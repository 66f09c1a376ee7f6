#!/bin/sh
# Runs the client scenarios of MCP's conformance suite on Clawdie. Both run on Bun, since the suite does not start on Node 20.
# Arguments name scenarios. MCP_SUITE chooses another release of the suite.
set -eu
cd "$(dirname "$0")/.."

suite=${MCP_SUITE:-0.1.16}
tools=${XDG_CACHE_HOME:-$HOME/.cache}/clawdie-mcp-suite/$suite
bun=${CLAWDIE_TEST_RUNTIME:-$tools/node_modules/@oven/bun-linux-x64/bin/bun}
main=$tools/node_modules/@modelcontextprotocol/conformance/dist/index.js
if [ ! -f "$main" ] || [ ! -x "$bun" ]; then
	runtime=@oven/bun-linux-x64@1.5.0
	[ -z "${CLAWDIE_TEST_RUNTIME:-}" ] || runtime=
	npm install --prefix "$tools" --no-audit --no-fund --ignore-scripts --loglevel=error \
		"@modelcontextprotocol/conformance@$suite" ${runtime:+"$runtime"}
fi

why_not() {
	case $1 in
	elicitation-* | sep-2322-*) echo "Clawdie does not offer to fill in a server's forms" ;;
	auth/cross-app-* | auth/enterprise-* | auth/wif-*) echo "it needs a company's identity provider" ;;
	auth/dpop*) echo "Clawdie does not offer the extension that binds tokens to a key" ;;
	sep-2640-*) echo "Clawdie takes no skills from servers" ;;
	esac
}

log=$(mktemp)
trap 'rm -f "$log"' EXIT
status=0
scenarios=${*:-$("$bun" "$main" list --client | sed -n 's/^ *- \([^ ]*\).*/\1/p')}
for scenario in $scenarios; do
	reason=$(why_not "$scenario")
	if [ -n "$reason" ]; then
		echo "skip $scenario: $reason"
	elif "$bun" "$main" client --command "$bun test/conformance/client.ts" --scenario "$scenario" >"$log" 2>&1; then
		echo "pass $scenario: $(grep '^Passed:' "$log")"
	else
		echo "FAIL $scenario"
		tail -n 40 "$log"
		status=1
	fi
done
exit "$status"
