"""What is proven and reduced, and whether it is right."""
