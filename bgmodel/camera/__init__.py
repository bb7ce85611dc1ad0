"""What the camera does, and where in the scene each frame lies."""
