"""The library in a few calls. Keyword settings have the names and shipped defaults of conf/base."""
