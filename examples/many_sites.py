"""Reprocesses the backups of many sites with many settings on a Dask cluster, and gathers one table.

Usage: many_sites.py TABLE.csv SITE.toml=BACKUP.db...

It starts a cluster on this machine. For a real one, give `Client` the address of its scheduler; each worker needs
Sightline and must see the files under the same paths.
"""

import sys
from typing import Any

import pandas
from distributed import Client

import sightline

SETTINGS: dict[str, dict[str, Any]] = {
    "as it is": {},
    "confirm after 4": {"monitoring": {"confirm_after": 4}},
    "ignore below 50 mm": {"monitoring": {"negligible": "50 mm"}},
}


def reprocess(site: str, backup: str, variant: str) -> dict[str, Any]:
    result = sightline.replay(site, {**SETTINGS[variant], "store": backup})
    raised = result.alerts().query("state == 'raised' and rule == 'movement'")
    return {"backup": backup, "settings": variant, "epochs": len(result.epochs), "alerts": len(raised), "first": raised.epoch.min()}


def main(table: str, *sites: str) -> None:
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster:
        jobs = [cluster.submit(reprocess, *site.split("="), variant) for site in sites for variant in SETTINGS]
        gathered = pandas.DataFrame(cluster.gather(jobs))
    gathered.to_csv(table, index=False)
    print(gathered)


if __name__ == "__main__":
    main(*sys.argv[1:])
