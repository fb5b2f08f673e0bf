"""Every way to spoil one value of a saved document."""

import copy
import json

import gencab

HUGE = "an infinite literal"
WRONG = [None, True, "1", "NaN", [], {}, [[1]], -1, 0, 0.5, 1e300, 10**400, HUGE]


def places(value, path=()):
    """Of every value, but only the first two items of a list."""
    keys = value if isinstance(value, dict) else range(min(len(value), 2)) if isinstance(value, list) else ()
    for key in keys:
        yield (*path, key)
        yield from places(value[key], (*path, key))


def spoilt(document):
    """The place, the value that was there, what took its place, and the file's text."""
    for path in places(document):
        changed = parent = copy.deepcopy(document)
        for key in path[:-1]:
            parent = parent[key]
        old = parent[path[-1]]
        for new in WRONG:
            if new != old or isinstance(new, bool) != isinstance(old, bool):
                parent[path[-1]] = new
                yield path, old, new, json.dumps(changed).replace(f'"{HUGE}"', "1e999")
        del parent[path[-1]]
        yield path, old, "nothing", json.dumps(changed)


def survivors(file, load):
    """What `load` makes of each spoilt copy that it does not refuse. Any error but InputError gets out."""
    for path, old, new, text in spoilt(json.loads(file.read_text())):
        file.write_text(text)
        try:
            loaded = load(file)
        except gencab.InputError as error:
            assert str(file) in str(error)
        else:
            yield path, old, new, loaded
