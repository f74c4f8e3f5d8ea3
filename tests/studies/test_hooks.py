"""What compat attaches to a study survives a process boundary, and a new table records today's reader."""

import pickle

from support import saved_study, simulated_beams

import capacity
from regression.compat.studies import open_stored_study
from regression.studies.running import plan_study, run_study
from strengthfit import fit, refit


def test_an_earlier_study_still_warns_after_pickling(tmp_path):
    saved_study(fit(simulated_beams(), "V = k * b * d * TRUE"), tmp_path)
    path = tmp_path / "study.toml"
    path.write_text(path.read_text(encoding="utf-8").replace("reader = 3\n", ""), encoding="utf-8")
    opened = pickle.loads(pickle.dumps(open_stored_study(path)))
    run = run_study(opened, plan_study(opened, capacity.collect_formulas))
    assert "corrected-reading" in {warning.kind for warning in run.warnings}


def test_an_added_table_records_todays_reader(tmp_path):
    beams = simulated_beams()
    half = len(beams) // 2
    study = saved_study(fit(beams[:half], "V = k * b * d"), tmp_path / "old")
    saved_study(refit(study, add=beams[half:]), tmp_path / "grown")
    assert (tmp_path / "grown" / "study.toml").read_text(encoding="utf-8").count("reader = 3\n") == 2
