"""The manual stays short, and what it links to, names and quotes exists."""

import re
import subprocess
import sys
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FOR_USERS = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
INTERNALS = list(ROOT.glob("docs/internals/*.md"))
PAGES = FOR_USERS + INTERNALS
MOST_WORDS = 10_000


def prose(page):
    return re.sub(r"(?s)```.*?```", "", page.read_text())


def links(page):
    """Each as a file and an anchor, which may be empty."""
    return [((page.parent / name).resolve() if name else page, anchor) for name, anchor
            in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", prose(page))]


def anchors(page):
    return [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-")
            for title in re.findall(r"(?m)^#+ (.*)", prose(page))]


def files_in(*folders):
    return [path for folder in folders for path in (ROOT / folder).rglob("*")
            if path.is_file() and path.suffix != ".pyc"]


class Pages(unittest.TestCase):
    def test_a_user_can_read_them_in_half_an_hour(self):
        self.assertLess(sum(len(page.read_text().split()) for page in FOR_USERS), MOST_WORDS)

    def test_every_link_leads_to_a_file_and_a_heading(self):
        for page in PAGES:
            for target, anchor in links(page):
                with self.subTest(page=page.name, target=target.name, anchor=anchor):
                    self.assertTrue(target.exists())
                    if anchor:
                        self.assertIn(anchor, anchors(target))

    def test_every_page_is_listed_and_every_picture_shown(self):
        for index, pages in ("README.md", FOR_USERS), ("docs/internals/README.md", INTERNALS):
            listed = {target for target, _ in links(ROOT / index)}
            self.assertEqual(set(pages) - listed, {ROOT / index})
        shown = {target for page in PAGES for target, _ in links(page)}
        self.assertEqual(set(files_in("docs/images")) - shown, set())

    def test_the_source_files_that_they_name_exist(self):
        files = list(map(str, files_in("filters", "plugin", "tests", "tools", "data")))
        pattern = r"[`\s]((?:tests|tools|data|filters)/[\w/.-]*\w|[\w/]+\.(?:h|cxx)\b)"
        named = {name for page in PAGES for name in re.findall(pattern, page.read_text())}
        self.assertGreater(len(named), 30)
        self.assertEqual([name for name in named if not any(f"/{name}" in file for file in files)],
                         [])

    def test_the_commands_of_run_and_the_benchmarks_exist(self):
        text = "".join(page.read_text() for page in PAGES)
        for pattern, command in ((r"\./run (\w+)", [ROOT / "run"]),
                                 (r"\./run bench (\w[\w-]*)",
                                  [sys.executable, ROOT / "tests/benchmarks/run.py"])):
            usage = subprocess.check_output([*command, "--help"], text=True)
            named = set(re.findall(pattern, text))
            self.assertGreater(len(named), 5)
            self.assertEqual(named - set(re.findall(r"(?m)^  ([\w-]+)", usage)), set())

    def test_troubleshooting_quotes_real_messages(self):
        # Long messages are split into several literals.
        code = re.sub(r'",?\s+f?"', "",
                      "".join(path.read_text() for path in files_in("filters", "tools")))
        page = (ROOT / "docs/troubleshooting.md").read_text().partition("## Errors")[2]
        cells = re.findall(r"(?m)^\| (`[^|]*`) \|", page)
        self.assertGreater(len(cells), 20)
        quoted = re.findall(r"`(.*?)`", " ".join(cells))
        self.assertEqual([message for message in quoted if message not in code], [])


if __name__ == "__main__":
    unittest.main()
