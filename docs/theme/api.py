"""Adjusts what mkdocstrings reads from the source for the API page."""

import griffe

import signofrac


class PublicFunctions(griffe.Extension):
    """The functions that `public_function` makes look like plain attributes in the source."""

    def on_module_members(self, *, mod, **_):
        for name, member in list(mod.members.items()):
            if isinstance(member, griffe.Attribute) and str(member.value).startswith("public_function("):
                x = griffe.Parameter("x", kind=griffe.ParameterKind.positional_or_keyword)
                function = griffe.Function(name, parameters=griffe.Parameters(x), lineno=member.lineno)
                function.docstring = griffe.Docstring(getattr(signofrac, name).__doc__, parent=function)
                mod.set_member(name, function)


class WithoutAny(griffe.Extension):
    """The annotation `Any` tells a reader nothing."""

    def on_function_instance(self, *, func, **_):
        for parameter in func.parameters:
            if str(parameter.annotation) == "Any":
                parameter.annotation = None
        if str(func.returns) in ("Any", "None"):
            func.returns = None
