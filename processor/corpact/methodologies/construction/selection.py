"""Choosing members: those that pass `where`, and the largest N with buffers."""

from collections.abc import Collection, Mapping, Sequence

from corpact.model.security import Security


class Candidates:
    """Securities from which to cut indexes, each with the one whose attributes it goes by."""

    def __init__(self, going_by: Mapping[str, Security]) -> None:
        self.going_by = going_by
        self._by_key: dict[str, dict[str, set[str]]] = {}

    def passing(self, where: Mapping[str, Sequence[str]]) -> set[str]:
        """The candidates that have one of the values of every key."""
        matches = [self._having(key, values) for key, values in where.items()]
        return set.intersection(*matches) if matches else set(self.going_by)

    def _having(self, key: str, values: Sequence[str]) -> set[str]:
        if (by_value := self._by_key.get(key)) is None:
            by_value = self._by_key[key] = {}
            for name, security in self.going_by.items():
                own = getattr(security, key) or ""
                for value in map(str.strip, own.split(";")) if key == "tags" else (own,):
                    by_value.setdefault(value, set()).add(name)
        return set().union(*(by_value.get(value, ()) for value in values if value))


def ranked(values: Mapping[str, float]) -> list[str]:
    """The ids from the greatest value down. Of two equal values, the earlier id is the greater."""
    return sorted(values, key=lambda name: (-values[name], name))


def largest(
    ranking: Sequence[str], members: Collection[str], *, top: int, enter: int, stay: int
) -> set[str]:
    """The first `enter`, then members ranked up to `stay`, then the best of the rest, to `top`."""
    staying = [name for name in ranking[enter:stay] if name in members]
    in_turn = dict.fromkeys([*ranking[:enter], *staying, *ranking[enter:top]])
    return set(list(in_turn)[:top])
