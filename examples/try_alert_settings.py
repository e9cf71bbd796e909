"""Shows which alerts an archive would have raised with other limits. Nothing is sent or stored.

Usage: try_alert_settings.py SITE.toml STORE.db
"""

import sys

import sightline


def main(site: str, store: str) -> None:
    for limit in ("0.3 mm", "1 mm", "10 mm"):
        settings = {"store": store, "limits": {"displacement": {"warning": limit, "alarm": "20 mm"}}}
        alerts = sightline.replay(site, settings).alerts()
        raised = alerts[(alerts.rule == "displacement") & (alerts.state == "raised")]
        print(f"A limit of {limit}:", f"first in epoch {raised.epoch.min()}" if len(raised) else "no alert")


if __name__ == "__main__":
    main(*sys.argv[1:])
