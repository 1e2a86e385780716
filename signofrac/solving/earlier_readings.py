"""Checkpoints from release 0.1, which read some files into other shapes.

It read more of a `.mod` file's parameters as plain numbers, and an `.nl` file's curves as sums of kinks.
A checkpoint knows a model by the shape of its expressions, so it resumes on the model as it was read then.
"""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path

from signofrac.modeling.errors import ModelError
from signofrac.modeling.model import Model
from signofrac.modeling.options import Options


def as_checkpointed(model: Model, options: Options) -> Model:
    """`model`, or the same model in the shape that its checkpoint knows."""
    if options.checkpoint is None or not os.path.isfile(options.checkpoint):
        return model
    from signofrac.formats.mod.parameters import Parameters
    from signofrac.formats.mod.reader import ReadModel
    from signofrac.formats.nl.reader import NlModel
    from signofrac.parallel.checkpoints import file
    from signofrac.parallel.fingerprints import model_fingerprint

    if not isinstance(model, ReadModel | NlModel):
        return model
    saved, present = file.read(Path(options.checkpoint).absolute()).model, model_fingerprint(model)
    if saved == present:
        return model
    try:
        fresh, earlier = (
            model._read_again(is_old) if isinstance(model, NlModel) else model._read_again(Parameters(is_old))
            for is_old in (False, True)
        )
    except ModelError:  # the files have gone or changed
        return model
    for name, parameter in model.parameters.items():
        for other in (fresh, earlier):
            if name in earlier.parameters and name in other.parameters:
                other.parameters[name].value = parameter.value
    is_same = model_fingerprint(fresh) == present and model_fingerprint(earlier) == saved
    return earlier if is_same else model


def read_as_earlier(model: Model, changes: Mapping[str, float]) -> Model:
    """A model that `as_checkpointed` replaced, read in that earlier shape with other values."""
    from signofrac.formats.mod.parameters import Parameters
    from signofrac.formats.mod.reader import ReadModel

    assert isinstance(model, ReadModel)
    return model._read_again(Parameters(as_release_0_1=True), changes)
