"""Exact network reduction, and the way back."""
