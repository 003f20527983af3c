#!/usr/bin/env bash
# Installs the package outside the checkout, from a tarball and from git, and uses it as a user would.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

version_of() { node -p "require('$checkout/package.json').devDependencies['$1']"; }

try() {
  echo "Trying the package from $1"
  mkdir "$scratch/$1"
  cd "$scratch/$1"
  echo '{"type": "module"}' >package.json
  npm install --loglevel=error --no-audit --no-fund "$2" \
    "vitest@$(version_of vitest)" "typescript@$(version_of typescript)"

  echo 'echo one    two' | npx xstty sim | grep '^one two'
  npx xstty replay "$checkout/test/scenarios/freebsd-named.jsonl"
  cp "$checkout/examples/commands/password.ts" .
  echo help | npx xstty sim --program password.ts | grep password

  cp "$checkout/test/package/user-test.ts" user.test.ts
  npx vitest run
  # The package's own declarations are checked; vitest's are not ours to answer for.
  echo 'export * as firmware from "xstty"; export * as sim from "xstty/sim";' >all.ts
  cp node_modules/xstty/examples/tty-library/main.ts board.ts
  npx tsc --noEmit --strict --module nodenext all.ts password.ts board.ts
  grep -o '](\(docs\|examples\)/[^)#]*' node_modules/xstty/README.md | cut -c3- | (cd node_modules/xstty && xargs ls -d >/dev/null)
}

cd "$checkout"
npm pack --loglevel=error --pack-destination "$scratch"
try tarball "$scratch"/xstty-*.tgz
try git "git+file://$checkout"
