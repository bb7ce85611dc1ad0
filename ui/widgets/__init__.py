"""The widgets: they show `ui.state` and pass the user's actions on to it."""
