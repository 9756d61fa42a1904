"""Curves to driving functions and back. `api` is the way in; `tree` is the main idea."""
