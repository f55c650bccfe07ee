#!/usr/bin/env bash
# Counts what the checker's verdict rests on. Blank lines, comments and tests are left out.
set -euo pipefail
cd "$(dirname "$0")/.."
listing=$(mktemp)
trap 'rm "$listing"' EXIT

# The compiler itself says which files it reads without the analyser.
cargo rustc --quiet --locked --lib --no-default-features --profile check -- --emit "dep-info=$listing"

count() {
    awk -v part="$1" '
        FNR == 1 { in_tests = 0 }
        /^mod tests \{/ { in_tests = 1 }
        !in_tests && !/^[ \t]*(\/\/|# |#\[cfg\(test\)\]|$)/ { lines++ }
        END { printf "%6d  %s\n", lines, part }' "${@:2}"
}
compiled() {
    sed -n 's/:$//p' "$listing" | grep -E "^src/($1).*\.rs$"
}
crates() {
    cargo tree --locked --no-default-features --edges "$1" --prefix none | awk '$1 != "flowcert" { print $1, $2 }' | sort -u | wc -l
}

count "reading apps" $(compiled 'package|dex|ir/')
count "linking and facts" $(compiled 'platform|program|ssa|facts')
count "policy and models" $(compiled 'policy|models')
count "certificate and check" $(compiled 'certificate|checker|rules')
count "rule compiler" build.rs build/*.rs $(compiled datalog)
count "command line and the rest" src/bin/flowcert-check.rs $(compiled 'cli|text|error|output|lib')
count "all Rust" build.rs build/*.rs src/bin/flowcert-check.rs $(compiled '')
count "rules" rules/*.dl
count "built-in policy and models" rules/policy.toml rules/models/*.toml
count "platform classes" rules/platform/classes.tsv
printf '%6d  crates linked\n%6d  with those that run in the build\n' "$(crates normal,no-proc-macro)" "$(crates normal,build)"
