"""From pandas objects to regular, positive arrays, and back."""
