"""The cuts that workers share."""
