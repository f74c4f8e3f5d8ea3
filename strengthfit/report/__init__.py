"""Reports. The of_* modules lay results out as a `Document`; each format renders that, and computes nothing."""
