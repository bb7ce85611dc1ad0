"""What all the widgets share: actions, dialogs, small parts and the theme."""
