"""Run mutmut on every mutant, or on a seeded sample: `python -m tests.mutate SEED [SIZE]`.

`make mutate` calls this in build/mutation, where mutmut is installed.
"""

import random
import sys

from libcst import FunctionDef
from mutmut.__main__ import cli
from mutmut.mutation import file_mutation
from mutmut.utils.file_utils import walk_mutatable_files


def keep_sample(seed, size):
    """Have mutmut write only the sampled mutants, since writing all of them takes minutes."""
    files = {
        str(path): file_mutation.create_mutations(str(path), path.read_text())
        for path in sorted(walk_mutatable_files())
    }
    mutants = [
        mutant
        for _, found, *_ in files.values()
        for mutant in found
        if isinstance(mutant.contained_by_top_level_function, FunctionDef)
    ]
    chosen = set(map(id, random.Random(seed).sample(mutants, size)))
    print(f"{size} of {len(mutants)} mutants, by seed {seed}")
    for _, found, *_ in files.values():
        found[:] = [mutant for mutant in found if id(mutant) in chosen]
    file_mutation.create_mutations = lambda name, *_: files[name]


if __name__ == "__main__":
    if sys.argv[2:]:
        keep_sample(*map(int, sys.argv[1:]))
    cli(["run", "--max-children", "1"])
