"""`elkg.Server`"""

from typing import TYPE_CHECKING

from . import _native

if TYPE_CHECKING:
    from typing_extensions import Self


class Server(_native.Server):
    """The HTTP server and the workbench, running in the background. `Database.serve` starts one."""

    def __enter__(self) -> "Self":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<elkg.Server at {self.url}>"
