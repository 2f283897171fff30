"""A Griffe extension that shows ``name = property(getter, doc="...")`` as a property with that docstring."""

import ast
from typing import Any

import griffe


class Properties(griffe.Extension):
    def on_attribute_instance(self, *, node: Any, attr: griffe.Attribute, **_: Any) -> None:
        match getattr(node, "value", None):
            case ast.Call(ast.Name("property"), _, [ast.keyword("doc", ast.Constant(str(text)))]):
                attr.docstring = griffe.Docstring(text, parent=attr)
                attr.value, attr.labels = None, {"property"}
