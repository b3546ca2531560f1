"""Loading an encoding from the Python file that the command line names."""

import runpy
import traceback

from pglb.errors import InputError
from pglb.services.encoding import Encoding
from pglb.text.decoding import printable
from pglb.text.files import cannot


def load_encoding(path: str) -> Encoding:
    """Run the file, and return the one Encoding that it makes. Any failure becomes an InputError."""
    try:
        names = runpy.run_path(path)
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == path]
        if isinstance(error, OSError) and not lines:
            raise cannot("read", path, error) from None
        line = lines[-1] if lines else getattr(error, "lineno", None) or 1
        cause = error.message if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        raise InputError(printable(f"{path}:{line}: {cause}")) from None
    found = {value for value in names.values() if isinstance(value, Encoding)}
    if len(found) != 1:
        raise InputError(f"{printable(path)} must make one rmc.Encoding and give it a name, but it has {len(found)}")
    return found.pop()
