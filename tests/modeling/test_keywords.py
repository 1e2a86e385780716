"""The typed keywords of `solve` and its kin."""

import inspect
import typing
from dataclasses import fields

import signofrac
from signofrac.methods.dispatch import METHODS
from signofrac.modeling import options
from signofrac.modeling.preferences import MEMBERSHIPS
from signofrac.results.report import Tabular

NAMES = vars(signofrac) | {"Tabular": Tabular}


def test_the_keywords_are_the_options():
    keywords, settings = (
        typing.get_type_hints(c, localns=NAMES) for c in (options.Keywords, options.Options)
    )
    assert list(keywords) == [field.name for field in fields(options.Options)]
    words = {"method": METHODS, "node_order": options.NODE_ORDERS, "keep_boxes": ("all", "one")}
    assert all(typing.get_args(keywords[name]) == tuple(known) for name, known in words.items())
    assert typing.get_args(options.Membership) == MEMBERSHIPS
    wider = {"membership", "start", "ranges", "limits", "soft"}
    assert {name for name in keywords if keywords[name] != settings[name]} == {*words, *wider}


def test_each_method_that_takes_options_types_them():
    methods = inspect.getmembers(signofrac.Model, inspect.isfunction)
    typed = {name: f.__annotations__["options"] for name, f in methods if "options" in f.__annotations__}
    assert {"solve", "pareto", "sweep", "sensitivities", "conflict", "alternatives", "explain"} <= set(typed)
    assert set(typed.values()) == {"Unpack[Keywords]"}
