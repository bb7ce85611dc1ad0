"""Robust PCA, matrix completion and Divide-Factor-Combine."""
