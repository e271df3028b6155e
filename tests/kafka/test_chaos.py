import pytest

from tests.kafka.chaos import run_chaos

# `make chaos` has every kind of fault, many times.
FAULTS = ["kill_ledger", "lose_prices", "freeze_ledger", "add_partition", "kill_broker"]


@pytest.mark.kafka
def test_a_few_faults_change_no_byte(tmp_path):
    run_chaos(tmp_path, seed=1, faults=[*FAULTS, "stop_ledger", "cut_off_publish"], tell=print)
