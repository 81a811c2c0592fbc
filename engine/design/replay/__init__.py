"""The one mechanism behind the saving, the forecast and the power calculation: replays on stand-ins."""
