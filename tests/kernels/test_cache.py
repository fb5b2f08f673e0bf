import dis
import math
import sys
import types

import numpy as np
import pytest
from helpers import EXAMPLES, python

from gencab.kernels.cache import fingerprint
from gencab.kernels.numba_internals import SealedFiles
from gencab.kernels.origins import operands


def scaled_by(factor):
    def helper(x):
        return factor * math.exp(x)

    return lambda x: helper(x) + 1


def test_the_key_follows_helpers_and_closed_over_values():
    assert fingerprint(scaled_by(2.0)) == fingerprint(scaled_by(2.0)) is not None
    assert fingerprint(scaled_by(2.0)) != fingerprint(scaled_by(3.0))
    assert fingerprint(scaled_by(np.ones(3))) != fingerprint(scaled_by(np.zeros(3)))


def test_the_key_tells_apart_what_compares_equal():
    values = (1, 1.0, True, np.float32(1), np.float64(1), (1,), (1.0,), 0.0, -0.0, np.ones((1, 2)), np.ones((2, 1)))
    functions = [scaled_by(value) for value in values]
    texts = ("lambda x, *, k=1: k", "lambda x, *, k=2: k", "lambda x, k: k", "lambda x, *k: k", "lambda x: exp(x)")
    functions += [eval(text, dict(vars(math))) for text in texts]
    functions += [eval("lambda: a + b", names) for names in ({"a": 1}, {"b": 1})]
    first, second = (lambda: 1), (lambda: 2)
    functions += [eval("lambda: a() + b() - c()", {"a": first, "b": second, "c": again}) for again in (first, second)]
    for k in (1, 2):
        module = types.ModuleType("math")
        module.k = k
        functions.append(eval("lambda: module.k", {"module": module}))
    keys = set(map(fingerprint, functions))
    assert None not in keys
    assert len(keys) == len(functions)


DAMAGES = {
    "empty": lambda content, other: b"",
    "truncated": lambda content, other: content[:-1],
    "flipped": lambda content, other: content.replace(b"code", b"cods").replace(b"stamp", b"stamq"),
    "swapped": lambda content, other: other,
    "without a seal": lambda content, other: content[:-32],
}


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_file_is_not_read_and_is_written_again(tmp_path, damage, suffix):
    files = {name: SealedFiles(str(tmp_path), name, "stamp") for name in ("own", "other")}
    for name, entry in files.items():
        entry.save("cpu", f"{name} code")
    own, other = (next(tmp_path.glob(f"{name}*.{suffix}")) for name in files)
    own.write_bytes(DAMAGES[damage](own.read_bytes(), other.read_bytes()))
    assert files["own"].load("cpu") is None
    files["own"].save("cpu", "own code")
    assert files["own"].load("cpu") == "own code"


def test_disabling_the_compiler_gets_a_clear_message():
    done = python("-m", "gencab", "fit", EXAMPLES / "cabarbaye_grp.csv", "-m", "grp1", env={"NUMBA_DISABLE_JIT": "1"})
    assert done.returncode == 2
    assert done.stderr.startswith("Error: NUMBA_DISABLE_JIT is set")
    assert done.stderr.count("\n") == 1


def test_code_that_uses_an_opaque_value_is_never_cached():
    assert fingerprint(scaled_by(object())) is None


def test_only_the_first_process_compiles_and_a_damaged_cache_heals(tmp_path):
    def fit():
        done = python(
            "-m", "gencab", "fit", EXAMPLES / "cabarbaye_grp.csv", "-m", "grp1", env={"NUMBA_CACHE_DIR": str(tmp_path)}
        )
        assert "-114.392" in done.stdout
        return done.stderr

    assert fit().count("Compiling") == 1
    assert fit() == ""
    next(tmp_path.rglob("*_enter_*.nbi")).write_bytes(b"damaged")
    # These still unpickle, so only their machine code is wrong.
    for pattern in ("*_decode_*.nbc", "*two_formulas_*.nbc"):
        path = next(tmp_path.rglob(pattern))
        content = bytearray(path.read_bytes())
        content[1000:1200] = bytes(byte ^ 16 for byte in content[1000:1200])
        path.write_bytes(content)
    assert "Compiling" in fit()
    assert fit() == ""


def test_a_formula_cached_by_one_script_serves_another_that_cannot_import_it(tmp_path):
    script = """
import logging, gencab
logging.basicConfig(level=logging.INFO)
model = gencab.lifetime_model("m", {"rate": gencab.Rate()}, cum_hazard=lambda t, rate: rate * t * 1.25)
print(model.at(rate=2).cum_hazard(4))
"""
    (tmp_path / "first.py").write_text(script)
    assert python("-c", "import first", cwd=tmp_path).stdout == "10.0\n"
    second = python("-c", script)
    assert (second.stdout, second.stderr) == ("10.0\n", "")


@pytest.mark.skipif(sys.platform != "linux", reason="The cache folder is moved by a variable of Linux.")
def test_an_installed_package_is_cached_outside_it_so_that_pip_can_remove_it_whole(tmp_path):
    (package := tmp_path / "site-packages" / "plugin").mkdir(parents=True)
    (package / "__init__.py").write_text("""
from gencab.kernels import Kernel
@Kernel
def twice(x: float) -> float:
    return 2 * x
print(twice.was_cached)
""")
    env = {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path / "cache")}
    runs = [python("-c", "import plugin", cwd=package.parent, env=env).stdout for _ in range(2)]
    assert runs == ["False\n", "True\n"]
    assert not list(package.rglob("*.nb?"))


def test_a_warm_fit_neither_compiles_nor_sets_up_the_compiler():
    script = """
import logging, sys, gencab
logging.basicConfig(level=logging.INFO)
gencab.fit_many("weibull", [[1, 2, 4, 7]], workers=1)
print(sorted({"joblib", "matplotlib", "numba.np.arraymath", "scipy.linalg"} & sys.modules.keys()))
"""
    python("-c", script)
    warm = python("-c", script)
    assert (warm.stdout, warm.stderr) == ("[]\n", "")


def test_a_cached_kernel_that_makes_arrays_gets_the_symbols_that_it_needs(tmp_path):
    script = """
import logging, numpy as np, gencab
logging.basicConfig(level=logging.INFO)
def cum_hazard(t, rate):
    return rate * t * np.sort(np.arange(3.0 + (t > 1)))[2]
print(gencab.lifetime_model("m", {"rate": gencab.Rate()}, cum_hazard=cum_hazard).at(rate=2).cum_hazard(4))
"""
    (tmp_path / "script.py").write_text(script)
    assert python("script.py", cwd=tmp_path).stdout == "16.0\n"
    warm = python("script.py", cwd=tmp_path)
    assert (warm.stdout, warm.stderr) == ("16.0\n", "")


def test_names_are_read_from_bytecode_as_dis_reads_them():
    many = eval("lambda: (" + ", ".join(f"g{k}.a{k}()" for k in range(400)) + ", lambda: inner.most)")
    for code in (many.__code__, test_the_key_tells_apart_what_compares_equal.__code__):
        for operations in (("LOAD_GLOBAL", "LOAD_NAME"), ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")):
            assert set(operands(code, *operations)) == read_by_dis(code, operations) != set()


def read_by_dis(code, operations):
    inside = [read_by_dis(inner, operations) for inner in code.co_consts if isinstance(inner, types.CodeType)]
    return {step.argval for step in dis.get_instructions(code) if step.opname in operations}.union(*inside)
