"""Builds the manual as a static site with search in build/manual, and checks every link in it.

The README is its first page, and the README's table of pages is its menu. Files that pages link to come along.
"""

import json
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

SOURCE = Path("build/manual-source")
SITE = Path("build/manual")


def bring(path: Path) -> None:
    """MkDocs leaves hidden folders out, so they lose their dot."""
    copy = SOURCE / str(path).lstrip(".")
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(path, copy)


def bring_page(page: Path) -> None:
    def linked(match: re.Match[str]) -> str:
        target = (page.parent / match[1]).resolve().relative_to(Path.cwd())
        if not target.is_dir():
            if target.suffix != ".md":
                bring(target)
            return match[0].replace("../.", "../")
        files = sorted(path for path in target.iterdir() if path.is_file())
        for path in files:
            bring(path)
        (SOURCE / target).mkdir(parents=True, exist_ok=True)
        (SOURCE / target / "index.md").write_text(f"# {target}\n\n" + "".join(f"- [{path.name}]({path.name})\n" for path in files))
        return f"]({match[1]}/index.md)"

    text = re.sub(r"\]\(([^)#:]+)\)", linked, page.read_text())
    (SOURCE / page).parent.mkdir(parents=True, exist_ok=True)
    (SOURCE / page).write_text(text)


def menu() -> list[dict[str, object]]:
    rows = re.findall(r"^\| (\w[^|]*) \|(.*\(docs/.*)\|$", Path("README.md").read_text().split("## Manual")[1], re.M)
    return [{part: [{name: page} for name, page in re.findall(r"\[(.+?)\]\((.+?)\)", links)]} for part, links in rows]


def broken_links() -> Iterator[str]:
    pages = {page.resolve(): page.read_text() for page in SITE.rglob("*.html") if page.name != "404.html"}
    for page, text in pages.items():
        for path, anchor in re.findall(r'(?:href|src)="([^"#:]*)#?([^":]*)"', text):
            target = (page.parent / unquote(path)).resolve() if path else page
            if not target.exists() or (anchor and f'id="{unquote(anchor)}"' not in pages.get(target, "")):
                yield f"{page.name}: {path}#{anchor} leads nowhere"


def main() -> int:
    shutil.rmtree(SOURCE, ignore_errors=True)
    for page in [Path("README.md"), *Path("docs").glob("*.md")]:
        bring_page(page)
    settings = {
        "site_name": "Sightline",
        "docs_dir": SOURCE.name,
        "site_dir": SITE.name,
        "use_directory_urls": False,
        "theme": {"name": "mkdocs", "highlightjs": False},
        "nav": [{"Home": "README.md"}, *menu()],
    }
    Path("build/mkdocs.yml").write_text(json.dumps(settings))
    subprocess.run(["mkdocs", "build", "--strict", "--config-file", "build/mkdocs.yml"], check=True)
    broken = sorted(set(broken_links()))
    print(*broken, f"The manual is in {SITE}; to search it, serve it: python3 -m http.server -b 127.0.0.1 -d {SITE}", sep="\n")
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main())
