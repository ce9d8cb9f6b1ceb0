"""Text to a tree with source spans, and back."""
