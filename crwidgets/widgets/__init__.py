"""The live widgets: a canvas that draws any plot, the parameter panel and the explorers.

They work around these limits of bqplot 0.13, ipywidgets 8 and JupyterLab 4:

- Tick labels cannot be changed live. So crwidgets makes new axes when the limits change.
- Each mark is a message. So crwidgets has one two-dimensional `Lines` per line style, and sends only changed
  arrays.
- A `Lines` keeps stale curves when its row count changes. So crwidgets makes a new mark for a new count.
- `on_drag` queues every event. So crwidgets observes the handle's position, which the browser throttles.
- The browser rounds a slider's value to its steps and reports that as a move. So crwidgets drops such echoes.
- Errors in callbacks go only to the log. So crwidgets shows them in the widget and in `error`.
- Saved widget state leaves offline pages blank. So crwidgets puts a PNG in every widget's output.
- JupyterLab prefers a dead widget to its picture. So crwidgets adds a hidden second output that takes its
  place, and is renewed after each change.
- An upload over the server's limit is dropped with its connection. So crwidgets has the browser send the
  file's size first.
- bqplot does not say where the pointer is. So crwidgets covers the plot with an invisible grid that reports
  it.
- A busy thread slows every slider. So crwidgets pauses it at explicit checkpoints, where it holds no lock.
"""

import warnings

with warnings.catch_warnings():
    # bqplot's dependencies use a deprecated corner of traitlets, which is nothing that a user can act on.
    warnings.simplefilter("ignore", DeprecationWarning)
    import bqplot  # noqa: F401
