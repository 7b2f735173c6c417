"""The one immutable value that a widget shows, the changes that make another, and its code."""
