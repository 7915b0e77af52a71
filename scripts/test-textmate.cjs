// The test that test-textmate.sh runs: which scope the grammar gives each part of some lines.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const oniguruma = require("vscode-oniguruma");
const textmate = require("vscode-textmate");

// Each line, and then its parts that have a scope, as `text=scope`.
const CASES = [
  ["process P[n] { # a var", "process=storage.type P=entity.name.type n=constant.language # a var=comment.line"],
  ["var q: queue[2] of bool", "var=storage.type q=variable.other queue=support.type 2=constant.numeric of=keyword.control bool=support.type"],
  ["fairness bounded-weak", "fairness=storage.type bounded-weak=support.constant"],
  ["do -> done when none {r1}", "->=keyword.operator when=keyword.control none=keyword.other.quantifier"],
  ["do first := first(q)", "do=keyword.control :==keyword.operator first=support.function"],
  ["∀ i. 𝐆 (W.a → Fp R[i])", "∀=keyword.control 𝐆=keyword.control.temporal →=keyword.operator Fp=keyword.control.temporal"],
];

async function main() {
  await oniguruma.loadWASM(fs.readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const path = "docs/pmc.tmLanguage.json";
  const registry = new textmate.Registry({
    onigLib: Promise.resolve(oniguruma),
    loadGrammar: async () => textmate.parseRawGrammar(fs.readFileSync(path, "utf8"), path),
  });
  const grammar = await registry.loadGrammar("source.pmc");
  for (const [line, expected] of CASES) {
    const parts = grammar
      .tokenizeLine(line, textmate.INITIAL)
      .tokens.filter((token) => token.scopes.length > 1)
      .map((token) => `${line.slice(token.startIndex, token.endIndex)}=${token.scopes[1].replace(/\.pmc$/, "")}`);
    assert.equal(parts.join(" "), expected);
  }
}

main();
