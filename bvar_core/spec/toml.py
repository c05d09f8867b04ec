"""TOML as people write it: saved by Notepad, with Windows paths pasted between double quotes."""

import re
import tomllib
from typing import Any

from bvar_core import limits
from bvar_core.errors import InputError

_TEXTS = re.compile(
    r'''"""(?:\\.|[^\\])*?(?:"{3,5}|\\?\Z)|\'\'\'.*?(?:'{3,5}|\Z)|"(?:\\[^\n]|[^"\\\n])*"?|'[^'\n]*'?|#[^\n]*''',
    re.DOTALL,
)
_ROOTED = re.compile(r'"(?:[A-Za-z]:|\.{1,2}|\\)\\.*"')
_FILE = re.compile(r'".*\.(?:[ct]sv|txt|dat|xls[xm]?|ods|xml|html?|zip|gz|dta|parquet|toml)"', re.IGNORECASE)
_ESCAPE = re.compile(r'\\(?:["\\]|u[0-9A-Fa-f]{4}|U00[0-9A-Fa-f]{6}|(?P<control>[btnfr])|(?P<unknown>.))')


def parse_toml(content: bytes, name: str) -> dict[str, Any]:
    if len(content) > limits.TOML_BYTES:
        raise InputError(f"'{name}' is over the limit of {limits.TOML_BYTES // 2**20} MB. Check that it is TOML.")
    try:
        # Notepad marks UTF-8 and UTF-16 with a byte-order mark, which tomllib refuses.
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        raise InputError(f"'{name}' is not UTF-8 text. Save it as UTF-8.") from None
    _check_depth(text, name)
    text = _TEXTS.sub(_path_as_written, text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        line = re.search(r"at line (\d+)", str(error))
        backslash = "\\" in (text.split("\n")[int(line[1]) - 1] if line else text.rpartition("\n")[2])
        remedy = "Put text that has a backslash in single quotes." if backslash else "Correct that line."
        raise InputError(f"'{name}' is not valid TOML: {error}. {remedy}") from None


def _check_depth(text: str, name: str) -> None:
    """tomllib's memory grows with the square of the dots in a key."""
    bare = _TEXTS.sub(lambda found: "\n" * found[0].count("\n"), text)
    for number, line in enumerate(bare.split("\n"), 1):
        if any(key.count(".") >= limits.TOML_DEPTH for key in re.split(r"[=,\[\]{}]", line)):
            raise InputError(
                f"'{name}' has a key of more than {limits.TOML_DEPTH} parts in line {number}. "
                "No setting lies that deep. Correct that line."
            )


def _path_as_written(found: re.Match[str]) -> str:
    """To TOML the \\U of C:\\Users is a faulty escape, and the \\n of data\\new.csv a line break."""
    text = found[0]
    if text.startswith('"""'):
        return text
    kinds = {escape.lastgroup for escape in _ESCAPE.finditer(text)}
    is_path = ("unknown" in kinds and _ROOTED.fullmatch(text)) or (kinds - {None} and _FILE.fullmatch(text))
    return text.replace("\\", "\\\\") if is_path else text
