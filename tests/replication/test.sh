#!/usr/bin/env bash
# Replicates Firecrest tables and mirrors with dqlite and Litestream, all on this machine.

# shellcheck source=scripts/common.sh
source "$(dirname "$0")/../../scripts/common.sh"

need_packages go-dqlite python3
litestream=v0.5.18
programs=$cache/go/litestream-$litestream
if [[ ! -x $programs/litestream ]]; then
  command -v go >/dev/null || die "building Litestream needs a recent Go on the PATH"
  say "Building Litestream $litestream"
  GOBIN=$programs go install "github.com/benbjohnson/litestream/cmd/litestream@$litestream"
fi

# The launcher reaches the nodes too, as children of the test.
PATH=$programs:$PATH PYTHONDONTWRITEBYTECODE=1 build/bin/firecrest \
  /usr/bin/python3 -m unittest discover --verbose --start-directory tests/replication "$@"
