"""The tables of Shang and Haberman's paper. published/ holds the figures that it prints."""
