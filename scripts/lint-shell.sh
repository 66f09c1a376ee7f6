#!/bin/sh
# Runs shellcheck on every file of the checkout that starts with a shell's #! line.
set -eu
cd "$(dirname "$0")/.."
git ls-files --cached --others --exclude-standard | while read -r file; do
	if [ -f "$file" ] && head -n 1 "$file" | grep -Eqa '^#!.*[/ ](ba)?sh$'; then
		echo "$file"
	fi
done | xargs shellcheck
