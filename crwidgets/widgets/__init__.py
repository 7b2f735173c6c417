"""The live widgets: a canvas that draws any plot, the parameter panel and the explorers."""
