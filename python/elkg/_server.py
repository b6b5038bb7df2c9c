"""`elkg.Server`"""

from . import _native


class Server(_native.Server):
    """The HTTP server and the workbench, running in the background. `Database.serve` starts one."""

    def __enter__(self) -> "Server":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<elkg.Server at {self.url}>"
