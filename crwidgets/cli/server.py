"""JupyterLab as the command starts it, with room for large uploads."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

#: The most bytes in one message from the browser. Jupyter's own limit is a tenth of this.
UPLOAD_LIMIT = 100 * 2**20


def serve(notebook: Path, flags: list[str]) -> None:
    """Serve JupyterLab on a notebook, with this module as an extension of the server.

    A flag could raise the limit too, but it would replace all of the user's own ``tornado_settings``.
    """
    from ..course.running import open_lab

    with tempfile.TemporaryDirectory(prefix="crwidgets-") as folder:
        file = Path(folder, "jupyter_server_config.d", "crwidgets.json")
        file.parent.mkdir()
        file.write_text(
            json.dumps({"ServerApp": {"jpserver_extensions": {__name__: True}}}), encoding="utf-8"
        )
        search_path = filter(None, [os.getenv("JUPYTER_CONFIG_PATH"), folder])
        os.environ["JUPYTER_CONFIG_PATH"] = os.pathsep.join(search_path)
        open_lab(notebook, flags)


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    """Raise the limit unless the user has set one, and tell it to the workbench in every kernel."""
    limit = server.web_app.settings.setdefault("websocket_max_message_size", UPLOAD_LIMIT)
    os.environ["CRWIDGETS_UPLOAD_LIMIT"] = str(int(limit))
