#!/bin/sh
# Publish a graph's PageRank as FOLDER/ranking.tsv, and report what moved since the last run.
# It is silent when the graph has not changed, so cron sends mail only for news or a failure.
#
#     KATZRANK=/opt/katzrank/bin/katzrank
#     15 3 * * * /opt/katzrank/nightly.sh /data/links.csv.gz /srv/rankings
set -eu

if [ $# -lt 2 ]; then
    echo "usage: $0 GRAPH FOLDER [OPTIONS OF katzrank pagerank]" >&2
    exit 2
fi
graph=$1
folder=$2
shift 2
katzrank=${KATZRANK:-katzrank}
ranking=$folder/ranking.tsv

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 143' INT TERM
previous=$work/previous.tsv

mkdir -p "$folder"
if [ -f "$ranking" ]; then
    cp "$ranking" "$previous"
    cp "$ranking.json" "$previous.json"
fi

# Readers of the ranking see the old file or the new one. If this fails, the old one stays.
"$katzrank" pagerank "$graph" --reproducible --quiet --output "$ranking" "$@"

if [ ! -f "$previous" ]; then
    echo "Published the first ranking of $graph as $ranking"
elif ! cmp -s "$previous" "$ranking"; then
    echo "Published a new ranking of $graph as $ranking"
    "$katzrank" compare "$previous" "$ranking" --top 10 --quiet
fi
