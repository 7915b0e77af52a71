#!/usr/bin/env bash
# Tries the TextMate grammar in the engine of Visual Studio Code. It needs Node.js and npm.
set -euo pipefail
cd "$(dirname "$0")/.."

npm install --silent --no-audit --no-fund --prefix target/textmate vscode-textmate@9 vscode-oniguruma@2
NODE_PATH=target/textmate/node_modules node scripts/test-textmate.cjs
