#!/bin/sh
exec /usr/local/bin/clawdie-install inspect "$@"
