"""The parts of `ledger.state` for actions, float and the gate. All are stored formats."""
