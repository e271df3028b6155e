from tests.kafka.conftest import new_rig, rig  # noqa: F401
