"""The manual against the code."""

import re
from pathlib import Path

from desk.common.environment import Environment
from desk.site.api import PREFIX, api

ROOT = Path(__file__).parents[3]
DOCS = ROOT / "docs"


def test_the_settings_page_has_every_variable_that_is_read_and_no_other():
    listed = re.findall(r"^\| `([A-Z_]+)`", (DOCS / "settings.md").read_text(), re.MULTILINE)
    assert set(listed) == set(Environment.model_fields)


def test_the_manual_has_every_route_of_the_api_and_no_other():
    def bare(path):
        return re.sub(r"{\w+}", "{}", path)

    paths = api.get_openapi_schema(path_prefix=PREFIX)["paths"]
    served = {(method.upper(), bare(path[len(PREFIX) - 1 :])) for path in paths for method in paths[path]}
    text = (DOCS / "api.md").read_text()
    assert {(method, bare(path)) for method, path in re.findall(r"`(GET|POST) (/[^`?]*)", text)} == served


def test_every_link_leads_to_a_page_and_a_heading_that_exist():
    def anchors(page):
        headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
        return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}

    broken = []
    for page in [ROOT / "README.md", *DOCS.glob("*.md")]:
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []
