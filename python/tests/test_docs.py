import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EXAMPLES = [
    pytest.param(code, id=f"{page}-{number}" + "-pulp" * ("import pulp" in code))
    for page in ("docs/python.md", "python/README.md")
    for number, code in enumerate(re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL), 1)
]


def test_the_examples_are_found():
    assert len(EXAMPLES) >= 7 and any(example.id.endswith("-pulp") for example in EXAMPLES)


@pytest.mark.parametrize("code", EXAMPLES)
def test_example(code, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec(code, {})
