"""Where the app's own files are."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]

# A wheel carries the entry point, pages, settings and sample data in planner/app; a checkout, at its top.
APP_FOLDER = _PACKAGE / "app" if (_PACKAGE / "app" / "streamlit_app.py").is_file() else _PACKAGE.parent
