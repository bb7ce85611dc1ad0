"""The paper's video experiment on any clip: APG against the variants of DFC."""
