"""The functions that `distbb` exports, and the objects that they return. docs/api.md has them."""
