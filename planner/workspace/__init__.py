"""What only the app needs: its folder of studies, the example, the set-up form's drafts, and long work."""

from planner.workspace.folder import DEFAULT_FOLDER, WORKSPACE_VARIABLE, Workspace

__all__ = ["DEFAULT_FOLDER", "WORKSPACE_VARIABLE", "Workspace"]
