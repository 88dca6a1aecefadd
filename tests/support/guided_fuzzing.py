"""A run of Atheris, guided by coverage: python -m tests.support.guided_fuzzing READER -max_total_time=60"""

import random
import sys

import atheris

from tests.support.spoiling import spoil

with atheris.instrument_imports(include=["drayline"]):
    from tests.support.fuzzing import READERS

read, sample = READERS[sys.argv[1]]


def mutate(raw, most, seed):
    rng = random.Random(seed)
    if not raw or rng.random() < 0.2:
        raw = sample(rng)
    return (atheris.Mutate(raw, most) if rng.random() < 0.3 else spoil(raw, rng))[:most]


flags = ["-max_len=65536", "-len_control=0", "-timeout=60", *sys.argv[2:]]
atheris.Setup(["fuzz", *flags], read, custom_mutator=mutate)
atheris.Fuzz()
