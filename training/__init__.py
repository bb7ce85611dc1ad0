"""What makes the mask network's weights. Not installed with the product."""
