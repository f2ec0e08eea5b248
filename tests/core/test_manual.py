"""The manual's links and its example of the library."""

import re


def test_every_link_leads_somewhere(root):
    for page in (root / "README.md", *(root / "docs").glob("*.md")):
        for file, anchor in re.findall(
            r"\[[^]]+\]\((?!http)([\w./-]*)#?([\w-]*)\)", page.read_text("utf-8")
        ):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", text).replace(" ", "-") for text in headings]
                assert anchor in anchors, f"{page.name}: {file}#{anchor}"


def test_the_library_example_runs(root, monkeypatch):
    monkeypatch.chdir(root)
    (code,) = re.findall(
        r"```python\n(.*?)```", (root / "docs/library.md").read_text("utf-8"), re.S
    )
    names = {}
    exec(code, names)
    assert list(names["result"].table.duration_min) == [30, 60]
