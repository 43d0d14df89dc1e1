#!/usr/bin/env bash
# Builds self-contained executables, each in an archive with the demo recordings and the licences.
# Usage: scripts/build-executables.sh [RUNTIME...]
# The archives go to artifacts/executables. A failed runtime is reported, and the others are still built.
set -euo pipefail
cd "$(dirname "$0")/.."

[[ $# -gt 0 ]] || set -- linux-x64 linux-arm64 win-x64 osx-arm64 osx-x64
output_directory=$PWD/artifacts/executables
failed_runtimes=()

for runtime in "$@"; do
  [[ $runtime =~ ^[a-z]+(-[a-z0-9]+)+$ ]] || { echo "'$runtime' is not a runtime identifier, such as linux-x64." >&2; exit 2; }
  name=biosignal-$runtime
  rm -rf "${output_directory:?}/$name" "$output_directory/$name.tar.gz"

  # A separate build directory preserves the checkout's restore state. A composite image would compile all of .NET
  # again, which takes minutes for each runtime.
  if dotnet publish src/Biosignal.Cli -c Release -r "$runtime" --self-contained --verbosity quiet \
    --artifacts-path "$output_directory/build" -o "$output_directory/$name" -p:RuntimeIdentifiers="$runtime" -p:RunAnalyzers=false \
    -p:PublishSingleFile=true -p:PublishReadyToRunComposite=false -p:DebugType=none \
    -p:PublishDocumentationFiles=false -p:PublishReferencesDocumentationFiles=false
  then
    cp LICENSE NOTICE "$output_directory/$name"
    tar -czf "$output_directory/$name.tar.gz" -C "$output_directory" "$name"
    echo "Built $output_directory/$name.tar.gz"
  else
    failed_runtimes+=("$runtime")
  fi
done

[[ ${#failed_runtimes[@]} -eq 0 ]] || { echo "Not built: ${failed_runtimes[*]}" >&2; exit 1; }
