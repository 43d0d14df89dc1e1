#!/usr/bin/env bash
# Kills, suspends and restarts a cluster's nodes, Redis and broker during alarms, on loopback. Takes about 30 min.
#   scripts/cluster-soak.sh [--faults N] [--seed N]
# It needs redis-server and mosquitto, and fails if an alert is lost or a bed is left unmonitored.
exec dotnet run --project "$(dirname "$0")/../tests/Biosignal.Load" -c Release -- soak "$@"
