"""Finding objects by place, time and looks, from their tracks alone."""
