"""Runs the Python samples of each page, in order, and follows its links."""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from tests.support.seeds import moved

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
SAMPLE = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.slow
@pytest.mark.filterwarnings("error::sktime_lsgt.ConvergenceWarning")
@pytest.mark.parametrize(
    "name", [name for name in PAGES if SAMPLE.search(PAGES[name].read_text("utf8"))]
)
def test_samples_run(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    namespace = {"__name__": "__main__"}
    for sample in SAMPLE.findall(PAGES[name].read_text("utf8")):
        sample = sample.replace("random_state=0", f"random_state={moved()}")
        exec(compile(sample, name, "exec"), namespace)
        plt.close("all")  # Or a page that is tried again would open too many figures.


def test_no_notebook_warns_or_silences_a_warning():
    texts = [path.read_text("utf8") for path in [*ROOT.glob("notebooks/*.ipynb"), *PAGES.values()]]
    pattern = re.compile(r"ConvergenceWarning:|filterwarnings|simplefilter|warnings=")
    assert len(texts) > len(PAGES) and not any(pattern.search(text) for text in texts)


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)", PAGES[name].read_text("utf8")):
        target = PAGES[name].parent / (path or name)
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", x).replace(" ", "-") for x in titles]
