"""A study folder that release efa52a8 wrote, with its methods and keywords. Never regenerate it."""

import json
import shutil

import pytest

from causalci import study
from support import CASES

STORED = CASES / "study" / "format-1-efa52a8"
SPECIFICATION = study.Study(
    designs=[study.Design("stressed_model", n=200, noise="exponential", situation=["as-assumed", "clustered-rows"])],
    methods=[
        study.Analysis("all-orders", cluster="known"),
        study.Analysis("independence", knowledge={"first": [2]}),
        study.Analysis("bounded", ratio=3),
    ],
    replications=4,
    chunk_size=2,
    seed=1,
)


def test_it_gives_the_summary_that_it_gave():
    summary = study.summarize(STORED)
    expected = json.loads((CASES / "study" / "format-1-efa52a8-summary.json").read_text())
    assert summary.complete
    for row, stored in zip(summary.to_dict()["rows"], expected["rows"], strict=True):
        for name, estimate in stored.pop("metrics").items():
            assert row["metrics"][name] == pytest.approx(estimate)
        assert stored.items() <= row.items()
    assert len(study.read_records(STORED)) == 24


def test_it_can_be_resumed(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "copy")
    next(folder.glob("chunks/*/*.json")).unlink()
    assert not study.summarize(folder).complete
    assert study.run(SPECIFICATION, folder, workers=1).complete
    assert len(study.read_records(folder)) == 24
