#!/usr/bin/env bash
# Retrains the shipped models, each with the command recorded in its model file.
# Usage: scripts/retrain-models.sh DATA [MODEL...]
# DATA contains a directory for each database, such as mitdb and bonn. With no MODEL, all are retrained.
set -euo pipefail

if [[ $# -eq 0 || ! -d $1 ]]; then
  echo "usage: $0 DATA [MODEL...]" >&2
  exit 2
fi

root=$(cd "$(dirname "$0")/.." && pwd)
models_directory=$root/src/Biosignal.Analysis/Models
cd "$1"
shift

if [[ $# -eq 0 ]]; then
  # Each model is trained on the output of earlier pipeline stages, so those are trained first.
  set -- qrs qrs-check fusion fibrillation beat tachycardia conduction ventricular-run rhythm atrial
  for file in "$models_directory"/*.json; do
    name=$(basename "$file" .json)
    [[ " $* " == *" $name "* ]] || set -- "$@" "$name"
  done
fi

# Builds first, since the pipeline runs with the models that are embedded in it.
biosignal() {
  dotnet run --project "$root/src/Biosignal.Cli" -- "$@"
}

for name in "$@"; do
  command=$(sed -n 's/^ *"command": "\(.*\) --out [^ ]*",$/\1/p' "$models_directory/$name.json")
  echo "Retraining $name" >&2
  eval "$command"' --out "$models_directory/$name.json"'
done
