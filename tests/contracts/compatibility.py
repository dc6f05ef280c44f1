"""Whether everything that one JSON Schema allows, another allows too. Where it cannot tell, it says no."""

LOWER = ("minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties")
UPPER = ("maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties")
EXACT = ("pattern", "format")
PARTS = ("items", "additionalProperties", "propertyNames")
NOTES = ("$schema", "$defs", "title", "description", "default", "writeOnly", "failFast", "fail_fast")
KNOWN = {*LOWER, *UPPER, *EXACT, *PARTS, *NOTES, "type", "enum", "const", "properties", "patternProperties", "required"}


def breaks_for_input(released, present):
    """What yardd once took, it must still take, with the same defaults."""
    return list(_Comparison(released, present, written=False).of(released, present, ""))


def breaks_for_output(released, present):
    """What it writes must still fit what it promised. It may add fields, and whole types of message."""
    return list(_Comparison(present, released, written=True).of(present, released, ""))


class _Comparison:
    def __init__(self, narrow, wide, *, written):
        self._narrow, self._wide, self._written = narrow, wide, written

    def of(self, narrow, wide, path):
        if wide is True or narrow is False:
            return
        if wide is False or narrow is True:
            yield f"{path}: is no longer allowed"
            return
        if (
            not self._written
            and narrow.get("default", wide.get("default")) != wide.get("default")
            and not _is_table(narrow)
        ):
            yield f"{path}: has another default"
        ours, theirs = _branches(narrow, self._narrow), _branches(wide, self._wide)
        if self._written:
            yield from (f"{path}: {tag} is gone" for tag in set(map(_tag, theirs)) - set(map(_tag, ours)) - {None})
        for branch in ours:
            rivals = [other for other in theirs if _tag(other) == _tag(branch)]
            place = path + (f"<{_tag(branch)}>" if _tag(branch) else "")
            if rivals:
                yield from min((list(self._plain(branch, other, place)) for other in rivals), key=len)
            elif not self._written:
                yield f"{place}: is gone"

    def _plain(self, narrow, wide, path):
        yield from (f"{path}: {key} has changed" for key in wide.keys() - KNOWN if narrow.get(key) != wide[key])
        if "type" in wide and wide["type"] not in (narrow.get("type"), {"integer": "number"}.get(narrow.get("type"))):
            yield from [f"{path}: has another type"] * 10  # So that a branch of the right type is the nearest.
        if (allowed := _values(wide)) and not (_values(narrow) and set(_values(narrow)) <= set(allowed)):
            yield f"{path}: has other values"
        yield from (f"{path}: {k} is tighter" for k in LOWER if k in wide and narrow.get(k, -1e99) < wide[k])
        yield from (f"{path}: {k} is tighter" for k in UPPER if k in wide and narrow.get(k, 1e99) > wide[k])
        yield from (f"{path}: {k} has changed" for k in EXACT if k in wide and narrow.get(k) != wide[k])
        for part in (part for part in PARTS if part in wide):
            yield from self.of(narrow.get(part, True), wide[part], f"{path}[]")
        for pattern, values in wide.get("patternProperties", {}).items():
            yield from self.of(narrow.get("patternProperties", {}).get(pattern, True), values, f"{path}[]")
        yield from self._fields(narrow, wide, path)

    def _fields(self, narrow, wide, path):
        ours, theirs = narrow.get("properties", {}), wide.get("properties", {})
        required = set(wide.get("required", ())) - set(narrow.get("required", ()))
        yield from (f"{path}.{name}: is {'now optional' if self._written else 'now required'}" for name in required)
        lost = theirs.keys() - ours.keys() if self._written else ours.keys() - theirs.keys()
        yield from (f"{path}.{name}: is gone" for name in lost)
        for name in ours.keys() & theirs.keys():
            yield from self.of(ours[name], theirs[name], f"{path}.{name}")


def _branches(schema, root):
    while "$ref" in schema:
        schema = root["$defs"][schema["$ref"].rpartition("/")[2]]
    choices = schema.get("anyOf") or schema.get("oneOf")
    return [branch for choice in choices for branch in _branches(choice, root)] if choices else [schema]


def _is_table(schema):
    """Its default grows with its fields, each of which is compared by itself."""
    return "$ref" in schema and isinstance(schema.get("default"), dict)


def _tag(schema):
    return schema.get("properties", {}).get("type", {}).get("const")


def _values(schema):
    return [schema["const"]] if "const" in schema else schema.get("enum")
