"""What the screens show. This package only reads the model."""
