"""One headless LibreOffice, with a profile and a pipe of its own."""

import builtins
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil

HOW_TO_GET_IT = (
    "needs LibreOffice Calc and its bridge, under the same version of Python as the system's: "
    "apt-get install libreoffice-calc python3-uno"
)

_DEBIAN_PACKAGES = "/usr/lib/python3/dist-packages"


def load_uno():
    """The `uno` module, or None. Importing it hooks `import`, which would slow every other test."""
    plain_import = builtins.__import__
    sys.path.append(_DEBIAN_PACKAGES)
    try:
        import uno
        import unohelper  # noqa: F401
    except ImportError:
        return None
    finally:
        sys.path.remove(_DEBIAN_PACKAGES)
        builtins.__import__ = plain_import
    return uno if shutil.which("soffice") else None


@contextmanager
def office(uno, profile):
    """Yields the component context."""
    address = f"pipe,name=almanac-{secrets.token_hex(8)};urp;"
    flags = [
        "--headless",
        "--norestore",
        "--nologo",
        f"-env:UserInstallation={profile.as_uri()}",
        f"--accept={address}",
    ]
    process = psutil.Popen(["soffice", *flags], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    try:
        yield _connect(uno, address, process)
    finally:
        with suppress(psutil.Error):
            for each in [*process.children(recursive=True), process]:
                each.kill()
        process.wait()


def _connect(uno, address, process):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstanceWithContext("com.sun.star.bridge.UnoUrlResolver", local)
    deadline = time.monotonic() + 180
    while True:
        try:
            return resolver.resolve(f"uno:{address}StarOffice.ComponentContext")
        except uno.getClass("com.sun.star.connection.NoConnectException"):
            if time.monotonic() > deadline or process.poll() is not None:
                raise
            time.sleep(0.2)
